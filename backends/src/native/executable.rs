//! Compiles a program to an object file, and links it with the embedded runtime.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, io};

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder};
use cranelift_module::{DataDescription, FuncId, Linkage, Module};
use cranelift_object::{ObjectBuilder, ObjectModule};
use ivl_core::diagnostic::Diagnostic;

use super::emit::{Compilation, Inspector, Target, Tier, define, isa, signature};
use super::plan::{Exit, START};
use super::{Mode, Options, Prepared, Subject, internal_error};

/// Made by the build script.
const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libivl_runtime.a"));

const LINK_FLAGS: &[&str] = if cfg!(target_os = "macos") {
    &["-Wl,-dead_strip"]
} else {
    &["-Wl,--gc-sections", "-s", "-lpthread", "-ldl", "-lm"]
};

/// The Cranelift IR of each function.
pub fn clif(subject: Subject) -> Result<String, Diagnostic> {
    let mut text = String::new();
    object(subject, &Options::default(), &mut |name, function| _ = writeln!(text, "; {name}\n{function}"))?;
    Ok(text)
}

/// Writes an executable that needs neither a solver nor `ivl`. `output` is replaced atomically.
pub fn build_executable(subject: Subject, options: &Options, output: &Path) -> Result<(), Diagnostic> {
    let object = object(subject, options, &mut |_, _| ())?;
    let cannot_write = |error: io::Error| Diagnostic::error(format!("cannot write `{}`: {error}", output.display()));
    // Linking beside the output keeps the final rename within one file system.
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let scratch = tempfile::Builder::new().prefix(".ivl-build").tempdir_in(folder).map_err(cannot_write)?;
    let [program, runtime, linked] = ["program.o", "libivl_runtime.a", "program"].map(|name| scratch.path().join(name));
    fs::write(&program, object).and_then(|()| fs::write(&runtime, RUNTIME)).map_err(cannot_write)?;
    link(&[&program, &runtime], &linked)?;
    fs::rename(&linked, output).map_err(cannot_write)
}

fn link(inputs: &[&Path], output: &Path) -> Result<(), Diagnostic> {
    let (linker, flags) = linker();
    let name = linker.to_string_lossy();
    let mut command = Command::new(&linker);
    command.args(flags).args(inputs).arg("-o").arg(output).args(LINK_FLAGS).stdin(Stdio::null());
    let finished = command.output().map_err(|error| {
        let cause =
            if error.kind() == io::ErrorKind::NotFound { "it is not installed".into() } else { error.to_string() };
        Diagnostic::error(format!("cannot run the linker `{name}`: {cause}"))
            .with_note("install a C compiler such as gcc or clang, or name one in CC; `ivl run` needs none")
    })?;
    if finished.status.success() && output.exists() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&finished.stderr);
    let error = Diagnostic::error(format!("the linker `{name}` failed ({})", finished.status));
    Err(said.lines().take(20).fold(error, Diagnostic::with_note))
}

/// `CC` is a path, or as in makefiles a command with flags.
fn linker() -> (OsString, Vec<OsString>) {
    let named = std::env::var_os("CC").unwrap_or_default();
    if Path::new(&named).exists() {
        return (named, Vec::new());
    }
    let named = named.to_string_lossy();
    let mut words = named.split_whitespace().map(OsString::from);
    (words.next().unwrap_or_else(|| "cc".into()), words.collect())
}

/// Defines all of a plan's functions, and returns its entry.
fn emit(module: &mut ObjectModule, prepared: &Prepared, inspect: &mut Inspector) -> Result<FuncId, Diagnostic> {
    Compilation::new(module, prepared, Target::Object, true, inspect).map(|compilation| compilation.entry())
}

fn object(subject: Subject, options: &Options, inspect: &mut Inspector) -> Result<Vec<u8>, Diagnostic> {
    let single = Prepared::new(subject, options)?;
    let mut explorer = Prepared::new(subject, &Options { mode: Mode::Explore, ..options.clone() })?;
    explorer.plan.manifest.files.clear();
    let builder =
        ObjectBuilder::new(isa(Target::Object, Tier::Word)?, "program", cranelift_module::default_libcall_names());
    let mut module = ObjectModule::new(builder.map_err(internal_error)?);
    let start = emit(&mut module, &single, inspect)?;

    // Without checkpoints, the code for one run explores just as well.
    let checkpoints =
        explorer.plan.routines[START].blocks.iter().any(|block| matches!(block.exit, Exit::Checkpoint(..)));
    let explorer = Some(explorer).filter(|explorer| checkpoints || explorer.plan.routines.len() > 1);
    let exploring = explorer.as_ref().map_or(Ok(start), |explorer| emit(&mut module, explorer, &mut |_, _| ()))?;

    let manifests: Vec<_> = [&single].into_iter().chain(&explorer).map(|prepared| &prepared.plan.manifest).collect();
    let manifest = serde_json::to_vec(&manifests).map_err(internal_error)?;
    let (length, mut description) = (manifest.len(), DataDescription::new());
    description.define(manifest.into());
    let manifest = module.declare_anonymous_data(false, false).map_err(internal_error)?;
    module.define_data(manifest, &description).map_err(internal_error)?;

    // main(count, arguments) is ivl_main(count, arguments, start, exploring, manifest, length).
    let mut declare = |name: &str, linkage: Linkage, parameters: usize| {
        let mut signature = signature(module.isa().default_call_conv(), parameters, true);
        (signature.params[0], signature.returns[0]) = (AbiParam::new(I32), AbiParam::new(I32));
        module.declare_function(name, linkage, &signature).map_err(internal_error)
    };
    let (main, runtime_main) = (declare("main", Linkage::Export, 2)?, declare("ivl_main", Linkage::Import, 6)?);
    let isa = isa(Target::Object, Tier::Exact)?;
    define(&mut module, &*isa, main, &mut |_| (), |module, builder, parameters| {
        let [start, exploring, runtime_main] =
            [start, exploring, runtime_main].map(|id| module.declare_func_in_func(id, builder.func));
        let manifest = module.declare_data_in_func(manifest, builder.func);
        let program = [
            builder.ins().func_addr(I64, start),
            builder.ins().func_addr(I64, exploring),
            builder.ins().symbol_value(I64, manifest),
            builder.ins().iconst(I64, length as i64),
        ];
        let call = builder.ins().call(runtime_main, &[parameters, &program].concat());
        let code = builder.inst_results(call)[0];
        builder.ins().return_(&[code]);
    })?;
    module.finish().emit().map_err(internal_error)
}
