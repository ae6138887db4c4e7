//! Says why a name of OCaml's library, or any other that is not in scope, cannot be used.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;

use super::expressions::misused_reference;
use super::printing;
use crate::horef::ocaml::unsupported;

/// Values that need no module's name, and modules, by the feature that they belong to.
const FEATURES: [(&str, &str); 10] = [
    ("exceptions", "raise raise_notrace Printexc"),
    (
        "floats",
        "+. -. *. /. ** ~-. ~+. abs_float acos acosh asin asinh atan atan2 atanh ceil classify_float copysign cos \
         cosh epsilon_float exp expm1 float float_of_int float_of_string float_of_string_opt floor frexp hypot \
         infinity int_of_float ldexp log log10 log1p max_float min_float mod_float modf nan neg_infinity prerr_float \
         print_float read_float read_float_opt sin sinh sqrt string_of_float tan tanh truncate Random.float Complex \
         Float",
    ),
    ("bitwise operations", "land lor lxor lnot lsl lsr asr"),
    ("arrays", "Array ArrayLabels Bigarray"),
    ("variants", "Either Option Result"),
    ("lazy values", "Lazy"),
    ("integers of a fixed width", "Int32 Int64 Nativeint"),
    ("formats as values", "^^ format_of_string string_of_format"),
    ("objects", "Oo"),
    (
        "channels",
        "close_in close_in_noerr close_out close_out_noerr in_channel_length input input_binary_int input_byte \
         input_char input_line input_value open_in open_in_bin open_in_gen open_out open_out_bin open_out_gen \
         out_channel_length output output_binary_int output_byte output_bytes output_char output_string \
         output_substring output_value pos_in pos_out really_input really_input_string seek_in seek_out \
         set_binary_mode_in set_binary_mode_out In_channel Out_channel",
    ),
];

/// What takes or gives text.
const TEXT: &str = "^ bool_of_string bool_of_string_opt char_of_int int_of_char int_of_string int_of_string_opt \
    print_bytes read_line string_of_bool string_of_int Printf.sprintf Buffer Bytes BytesLabels Char String \
    StringLabels Uchar";

/// The rest of the library.
const OTHERS: &str = "__FILE__ __FUNCTION__ __LINE__ __LINE_OF__ __LOC__ __LOC_OF__ __MODULE__ __POS__ __POS_OF__ \
    at_exit exit flush flush_all prerr_bytes prerr_char prerr_endline prerr_int prerr_newline prerr_string \
    read_int_opt stderr stdin stdout Arg Atomic Bool Callback Digest Ephemeron Filename Format Fun Gc Genlex Hashtbl \
    Int Lexing List ListLabels Map Marshal MoreLabels Obj Parsing Printf Queue Random Scanf Seq Set Stack StdLabels \
    Stream Sys Unit Weak";

pub(super) fn refusal(name: &str, span: Span) -> Diagnostic {
    let module = name.split_once('.').filter(|_| name.starts_with(char::is_uppercase)).map(|(module, _)| module);
    let is_among = |names: &str| names.split(' ').any(|listed| listed == name || Some(listed) == module);
    if let Some((feature, _)) = FEATURES.iter().find(|(_, names)| is_among(names)) {
        return unsupported(feature, span);
    }
    let message = match name {
        "ref" | "incr" | "decr" | "!" | ":=" => return misused_reference("references as values", span),
        "max_int" | "min_int" | "Int.max_int" | "Int.min_int" => {
            format!("`{name}` is not supported, because integers are unbounded")
        }
        _ if printing::takes_text(name) => format!("`{name}` must be applied directly to its text"),
        _ if is_among(TEXT) => return printing::misplaced_text(span),
        _ if is_among(OTHERS) => format!("`{name}` of OCaml's library is not supported"),
        _ if module.is_some() => return unsupported("modules", span),
        _ => format!("`{name}` is not defined"),
    };
    Diagnostic::error(message).at(span)
}
