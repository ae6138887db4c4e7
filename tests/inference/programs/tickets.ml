let issued = ref 0
let rec serve (waiting, open_) =
  if waiting > 0 && open_ then (incr issued; serve (waiting - 1, open_))
let main n =
  serve (n, true);
  assert (!issued >= n) (* twin: >= n => = n *)
