let rec count_down n k = if n <= 0 then k 0 else count_down (n - 1) (fun total -> k (total + 2))
let main n = count_down n (fun total -> assert (total >= n + n)) (* twin: total >= => total > *)
