let rec iterate step times x = if times <= 0 then x else iterate step (times - 1) (step x)
let main n by =
  if by >= 0 then begin
    assert (iterate (fun x -> x + by) n 0 >= 0);
    assert (iterate (fun x -> x - by) n 0 <= 0) (* twin: <= 0) => < 0) *)
  end
