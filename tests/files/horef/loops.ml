(* Each closure keeps the value that the counter had.
   @@ verify verified --engine bmc
   @@ run n=10 => made=[<fun>,<fun>,<fun>] result=[11,12,13] steps=3 *)
let made = ref []
let steps : int ref = ref 0
let main n =
  for i = 3 downto 1 do made := (fun x -> x + i) :: !made done;
  for _ = 1 to 0 do assert false done;
  while !steps < List.length !made do incr steps done;
  let values = List.map (fun f -> f n) !made in
  assert (values = [n + 1; n + 2; n + 3]);
  values
