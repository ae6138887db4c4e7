(* @@ verify violated
   @@ run n=7 => postcondition at 5 *)
let rec halve n = if n < 2 then 0 else 1 + halve (n - 2)
  [@@requires n >= 0]
  [@@ensures 2 * result = n || n < 7 && 2 * result = n - 1] (* @@ violated postcondition *)
let main n = if n >= 0 then ignore (halve n)
