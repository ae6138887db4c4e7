(* Maps, filters and folds short lists. *)
let rec range low high = if low >= high then [] else low :: range (low + 1) high

let rec map f = function
  | [] -> []
  | x :: rest ->
      let y = f x in
      y :: map f rest

let rec filter p = function [] -> [] | x :: rest -> if p x then x :: filter p rest else filter p rest
let rec fold f total = function [] -> total | x :: rest -> fold f (f total x) rest

let rec go n total =
  if n = 0 then total
  else
    let kept = filter (fun x -> x mod 3 <> 0) (map (fun x -> x + n) (range 0 100)) in
    go (n - 1) (fold (fun a b -> a + b) total kept)

let main n = go n 0
