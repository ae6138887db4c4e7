(* Makes a closure in each step, and calls it through a reference. *)
let step = ref (fun x -> x)

let rec go n total =
  if n = 0 then total
  else (
    step := (fun x -> x + n);
    go (n - 1) (!step total))

let main n = go n 0
