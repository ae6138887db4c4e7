(* @@ verify verified *)
let rec climb n = if n >= 0 then climb (n + 1) else n
let main n =
  if n > 5 then begin
    let top = climb n in
    assert (top = 12) (* @@ warning this assertion is unreachable *)
  end
