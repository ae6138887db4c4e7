(* @@ verify violated --engine vc
   @@ run n=5 --choices 2,4,-9,true => result=(2,4,-9,true)
   @@ run n=-1 --choices 0 => result=(0,0,0,false)
   @@ run n=5 --choices 1,3,77,false => assertion at 11 *)
let main n =
  let die = Random.int 3 in
  if n <= 0 || n > 1000 then (die, 0, 0, false) else
  let below = Random.int n in
  assert (0 <= die && die < 3 && 0 <= below && below < n);
  let any = Random.int 0 and coin = Random.bool () in
  if any = 77 && not coin then failwith "unlucky" (* @@ violated assertion *)
  else (die, below, any, coin)
