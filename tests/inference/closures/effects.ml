let depth = ref 0
let rec nest n action = if n <= 0 then action () else nest (n - 1) (fun () -> incr depth; action (); decr depth) (* twin: ; decr depth => ; depth := 0 *)
let main n = depth := 5; nest n (fun () -> assert (!depth >= 5)); assert (!depth = 5)
