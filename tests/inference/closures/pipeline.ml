let rec stages n = if n <= 0 then [] else (fun x -> x + n) :: stages (n - 1) (* twin: x + n => x + n - 2 *)
let rec feed x = function [] -> x | stage :: rest -> feed (stage x) rest
let main n x = assert (feed x (stages n) >= x)
