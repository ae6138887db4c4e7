(* A failure in the library is reported where the program uses it.
   @@ verify violated --engine bmc --bound 3 @@ solvers z3 cvc5
   @@ run rows=[[1],[2,3]] => result=[1,2]
   @@ run rows=[[1],[]] => empty-list at 7 *)
let main rows =
  List.map
    List.hd (* @@ violated empty-list *)
    rows
