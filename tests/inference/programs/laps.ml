let metres = ref 0
let main laps =
  for lap = 0 to laps - 1 do metres := !metres + 400 done;
  for lap = 1 to 2 do assert (!metres >= 0) done;
  assert (laps < 0 || !metres = 400 * laps) (* twin: laps < 0 => laps < -1 *)
