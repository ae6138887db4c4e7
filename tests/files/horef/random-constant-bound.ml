(* @@ verify violated *)
let main () = Random.int 0x40000000 (* @@ violated assertion *)
