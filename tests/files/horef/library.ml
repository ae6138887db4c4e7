(* @@ verify verified --engine bmc
   @@ run => result=() *)
let () =
  let digits = List.init 3 succ and odd x = x mod 2 = 1 in
  assert (digits = [1; 2; 3] && List.rev digits = [3; 2; 1] && List.nth digits 2 = 3);
  assert (List.concat [digits; []; [4]] = List.append digits [4] && List.flatten [[1]; [2]] = [1; 2]);
  assert (List.filter odd digits = [1; 3] && List.mapi ( * ) digits = [0; 2; 6]);
  assert (List.exists odd digits && not (List.for_all odd digits) && List.mem 2 digits && not (List.mem 0 digits));
  assert (List.fold_left ( - ) 0 digits = -6 && List.fold_right ( - ) digits 0 = 2);
  assert (List.split (List.combine digits [4; 5; 6]) = (digits, [4; 5; 6]));
  List.iteri (fun i x -> assert (x = i + 1)) digits;
  assert (Fun.flip ( - ) 1 3 = Fun.const (Fun.id 2) () && Stdlib.abs (-0x10) = 0b1_0000)
