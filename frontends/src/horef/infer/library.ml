(* The part of OCaml's standard library that is not primitive. `List.map` is written `list_map`. *)

let (|>) value f = f value
let (@@) f value = f value
let fun_id value = value
let fun_const value _ = value
let fun_flip f x y = f y x
let random_self_init () = ()

let print_int n = Printf.printf "%d" n
let print_newline () = print_string "\n"

let rec (@) front back = match front with [] -> back | x :: rest -> x :: (rest @ back)
let list_append front back = front @ back
let rec list_rev_append front back = match front with [] -> back | x :: rest -> list_rev_append rest (x :: back)
let list_rev list = List.rev_append list []
let rec list_concat = function [] -> [] | list :: rest -> list @ list_concat rest
let list_flatten lists = List.concat lists
let rec list_length = function [] -> 0 | _ :: rest -> 1 + list_length rest

let rec list_nth list n =
  match list with
  | x :: rest when n >= 0 -> if n = 0 then x else list_nth rest (n - 1)
  | _ -> failwith "`List.nth` is given a position outside the list"

let list_init n f =
  let rec from i = if i = n then [] else f i :: from (i + 1) in
  if n < 0 then failwith "`List.init` is given a negative length" else from 0

let rec list_iter (f : _ -> unit) = function [] -> () | x :: rest -> f x; list_iter f rest
let rec list_map f = function [] -> [] | x :: rest -> f x :: list_map f rest

let list_iteri (f : _ -> _ -> unit) list =
  let rec from i = function [] -> () | x :: rest -> f i x; from (i + 1) rest in
  from 0 list

let list_mapi f list =
  let rec from i = function [] -> [] | x :: rest -> f i x :: from (i + 1) rest in
  from 0 list

let rec list_fold_left f total = function [] -> total | x :: rest -> list_fold_left f (f total x) rest
let rec list_fold_right f list total = match list with [] -> total | x :: rest -> f x (list_fold_right f rest total)
let rec list_for_all holds = function [] -> true | x :: rest -> holds x && list_for_all holds rest
let rec list_exists holds = function [] -> false | x :: rest -> holds x || list_exists holds rest
let rec list_mem value = function [] -> false | x :: rest -> x = value || list_mem value rest

let rec list_filter holds = function
  | [] -> []
  | x :: rest -> if holds x then x :: list_filter holds rest else list_filter holds rest

let rec list_split = function
  | [] -> ([], [])
  | (x, y) :: rest -> let xs, ys = list_split rest in (x :: xs, y :: ys)

let rec list_combine left right =
  match left, right with
  | [], [] -> []
  | x :: xs, y :: ys -> (x, y) :: list_combine xs ys
  | _ -> failwith "`List.combine` is given lists of different lengths"
