(* @@ verify verified --engine bmc
   @@ run a=1 b=2 => result=([1,2],(2,true),-1) *)
let main a b =
  assert (false < true && [] < [a] && [a] < [a; b] && () <= ());
  assert (((a, 1) < (b, 0)) = (a < b));
  assert (compare [a; b] [b; a] = compare a b);
  assert ([a] != [] && [] <> [succ] && ~-a == 0 - a);
  (min [b] [a; b], max (b, false) (b, true), compare a b)
