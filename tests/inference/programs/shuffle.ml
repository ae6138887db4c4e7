let rec deal = function [] -> [] | card :: rest -> card :: card :: deal rest (* twin: card :: card :: => card :: *)
let rec pair xs =
  match xs with
  | [] -> 0
  | [_] -> assert false
  | _ :: _ :: rest -> 1 + pair rest
let rec fill n = if n <= 0 then [] else n :: fill (n - 1)
let main n = if n >= 0 then assert (pair (deal (fill n)) = n)
