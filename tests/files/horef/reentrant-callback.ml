(* The listener runs before the stock is updated, and takes from the stock itself.
   @@ verify violated --engine bmc --bound 6
   @@ run stock=5 wanted=2 => left=1 on_take=<fun> result=()
   @@ run stock=5 wanted=3 => assertion at 18 *)
let left = ref 0
let on_take = ref (fun (_ : int) -> ())

let take count =
  if 0 < count && count <= !left then begin
    !on_take count;
    left := !left - count
  end

let main stock wanted =
  left := abs stock;
  on_take := (fun count -> on_take := ignore; take count);
  take wanted;
  assert (!left >= 0) (* @@ violated assertion *)
