(* OCaml keeps the order of these, or the order makes no difference.
   @@ verify verified --engine bmc *)
let count = ref 0
let other = ref 0
let next () = incr count; !count
let say n = print_int n; n
let rec fib n = count := !count + 1; if n < 2 then n else fib (n - 1) + fib (n - 2)
let add a b = incr count; !count + a + b
let main () =
  let a = next () and b = next () in
  let _ = match next (), next () with c, d -> c - d in
  let (), _ = incr count, !count in
  let _ = next () > 0 && next () > 0 in
  let _ = next () |> max (next ()) in
  for _ = next () to next () do () done;
  let _ = fib 3, !other, say 1 in
  let _ = !count + !count, Random.int 2 - Random.int 2 in
  let f, g, h, _ = add 1, add 2, (fun () -> next ()), !count in
  ignore (f (g (h ())));
  let _ = List.map say [1; 2] in
  let _ = List.map succ [1] @ List.map pred [2] in
  count := add !count !other;
  assert (a < b)
