(* OCaml would evaluate each of these from right to left.
   @@ verify verified --engine bmc *)
let count = ref 0
let hook = ref (fun () -> 0)
let next () = incr count; !count
let say n = print_int n; n
let both f g = f () - g () (* @@ warning these operands matters, because one may change `count` *)
let later = function [] -> 0 | f :: _ -> f ()
let (), _ = incr count, !count (* @@ warning these components matters *)
let main () =
  let _ = next (), next () in (* @@ warning these components matters, because one may change `count` *)
  let _ = [say 1; 2; say 3] in (* @@ warning these elements matters, because more than one may print *)
  let _ = say 1 :: [say 2] in (* @@ warning these operands matters *)
  let _ = read_int () - read_int () in (* @@ warning more than one may read input *)
  let _ = next () + next () + next () in (* @@ warning these operands matters *)
  let _ = both next (fun () -> !count) in
  let _ = later [next] - !count in (* @@ warning these operands matters *)
  let _ = !hook (hook := next) in (* @@ warning these arguments matters, because one may change `hook` *)
  let _ = List.map say [1] @ List.map say [2] in (* @@ warning these arguments matters *)
  let _ = max (say 1) @@say 2 in (* @@ warning these arguments matters *)
  let _ = match (say 1, say 2), 3 with _ -> 0 in (* @@ warning these components matters *)
  count := !count + next (); (* @@ warning these operands matters *)
  Printf.printf "%d %d" (next ()) !count (* @@ warning these arguments matters *)
