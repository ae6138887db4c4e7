//! As much of Markdown as the manual uses: fenced blocks, headings and links.

pub(crate) struct Block {
    /// That of the opening fence.
    pub line: usize,
    pub tag: String,
    /// What `file=` names.
    pub file: Option<String>,
    pub text: String,
}

#[derive(Default)]
pub(crate) struct Page {
    pub blocks: Vec<Block>,
    /// The anchor of each heading.
    pub anchors: Vec<String>,
    pub links: Vec<String>,
}

impl Page {
    pub(crate) fn parse(markdown: &str) -> Page {
        let (mut page, mut lines) = (Page::default(), markdown.lines().zip(1..));
        while let Some((text, line)) = lines.next() {
            if let Some((indent, info)) = text.split_once("```").filter(|(indent, _)| indent.trim().is_empty()) {
                let inside = lines.by_ref().map(|(text, _)| text).take_while(|text| text.trim() != "```");
                let text = inside.map(|text| format!("{}\n", text.strip_prefix(indent).unwrap_or(text))).collect();
                let (tag, file) =
                    info.split_once(" file=").map_or((info, None), |(tag, file)| (tag, Some(file.into())));
                page.blocks.push(Block { line, tag: tag.into(), file, text });
            } else if text.starts_with('#') {
                let heading = text.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                page.anchors.push(heading.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).collect());
            } else {
                let prose: String = text.split('`').step_by(2).collect();
                page.links.extend(prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0.into())));
            }
        }
        page
    }
}
