(* Each assertion holds in OCaml too.
   @@ verify verified --engine bmc
   @@ run => r=4 result=() *)
let r = ref 0
let f x = x + 1
let () =
  assert (- 2 * 3 + 1 = -5 && - f 2 = -3 && 2 - -3 = 5 && 10 - 3 - 2 = 5 && 7 mod 4 * 2 / 3 = 2);
  assert ((1 + if true then 2 else 3 + 4) = 3 && (2 * let x = 3 in x + 1) = 8);
  if false then r := 1; assert (!r = 0);
  if true then if false then r := 2 else r := 3; r:=!r+1; assert (!r = 4);
  let a, b = if false then 1, 2 else 3, 4 in
  let (x, _ as pair), y = (a, b), 5 in
  assert (x + snd pair + y = 12 && 1 :: [2] @ 3 :: [] = [1; 2; 3] && [1, 2; 3, 4;] = [(1, 2); (3, 4)]);
  assert (not true || true && false = false && 1 < 2 = true);
  assert ((match 1 with 0 -> 5 | _ -> match 2 with 3 -> 6 | _ -> 7) = 7);
  begin end;
  assert ((3 |> f |> f) = 5 (* a "*)" in a (* nested *) comment *))
