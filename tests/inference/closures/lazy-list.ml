let empty = (0, fun _ -> assert false)
let push item (size, get) = (size + 1, fun at -> if at = 0 then item else get (at - 1))
let rec build n = if n <= 0 then empty else push n (build (n - 1))
let main n at =
  let (size, get) = build n in
  if 0 <= at && at < size then assert (get at > 0) (* twin: at < size => at <= size *)
