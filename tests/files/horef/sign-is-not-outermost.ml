(* @@ verify violated *)
let ( ** ) a b = 10 * a + b
let main x = if x = 2 then assert (-x ** 3 = -23) (* @@ violated assertion *)
