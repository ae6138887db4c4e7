let rec guests n = if n <= 0 then [] else n :: guests (n - 1) (* twin: n <= 0 => n < 0 *)
let rec share cake = function [] -> cake | count :: rest -> share (cake / count) rest
let main n = share 1000 (guests n)
