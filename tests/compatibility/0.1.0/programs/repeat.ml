(* The recursion has no contract and is given a closure, so a proof must infer one for that closure. *)
let rec repeat count action value = if count <= 0 then value else repeat (count - 1) action (action value)
let main count gain = if gain > 0 then assert (repeat count (fun total -> total + gain) 1 > 0)
