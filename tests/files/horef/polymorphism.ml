(* Functions and values at several types, also where they capture variables of a polymorphic function.
   @@ verify verified --engine bmc
   @@ run n=3 => result=((3,true),[(3,false)],((3,[3]),(3,())),(0,1)) *)
let id x = x
let alias = id
let empty = (0, [])
let push x (size, items) = (size + 1, x :: items)

let tag_both tag x y =
  let tagged value = (tag, value) in
  let rec again count value = if count = 0 then tagged value else again (count - 1) value in
  (again 1 x, again 2 y)

let main n =
  assert (alias n = n && alias true);
  assert (snd (push true empty) = [true] && snd (push n empty) = [n]);
  assert (tag_both false 1 n = ((false, 1), (false, n)));
  ((id n, id true), List.map (fun b -> (n, b)) [false], tag_both n [n] (), (fst empty, fst (push id empty)))
