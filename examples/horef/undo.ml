(* Each edit pushes the closure that reverses it. Whichever edits are made, undoing them all restores the start. *)

let position = ref 0
let history = ref []

let edit change reverse =
  position := change !position;
  history := reverse :: !history

let any_edit () =
  let distance = read_int () in
  if Random.bool () then edit (fun x -> x + distance) (fun x -> x - distance)
  else edit (fun x -> -x) (fun x -> -x)

let undo_all () = List.iter (fun reverse -> position := reverse !position) !history

let main start =
  position := start;
  any_edit ();
  any_edit ();
  any_edit ();
  undo_all ();
  assert (!position = start)
