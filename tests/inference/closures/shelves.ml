let shelf size slot = assert (0 <= slot && slot < size); 0
let place shelf slot item = fun other -> if other = slot then item else shelf other
let rec stock size shelf slot = if slot < size then stock size (place shelf slot (shelf slot + 1)) (slot + 1) else shelf
let main size slot =
  let full = stock size (shelf size) 0 in
  if 0 <= slot && slot < size then assert (full slot > 0) (* twin: slot < size then => slot <= size then *)
