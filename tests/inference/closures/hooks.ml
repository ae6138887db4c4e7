let hook = ref (fun x -> x)
let rec install n =
  if n > 0 then (let earlier = !hook in hook := (fun x -> earlier x + n); install (n - 1)) (* twin: x + n => x - n *)
let main n x = install n; assert (!hook x >= x)
