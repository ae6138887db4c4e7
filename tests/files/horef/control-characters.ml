(* Its IVL text needs an escape for each of these. *)
(* @@ verify verified *)
let () = print_string "\r\000\n"
