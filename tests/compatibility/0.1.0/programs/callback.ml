(* An account that tells a listener of each withdrawal. The listener is a closure in a reference, and
   this one calls back into the account to sweep what is left into savings. That is safe only because
   the balance is updated before the listener runs. *)

let balance = ref 0
let savings = ref 0
let listener = ref (fun (_ : int) -> ())

let withdraw amount =
  if 0 < amount && amount <= !balance then begin
    balance := !balance - amount; !listener amount
  end

let sweep threshold amount =
  if amount >= threshold then begin
    listener := ignore;
    savings := !balance;
    withdraw !balance
  end

let main deposit amount threshold =
  if deposit >= 0 then begin
    balance := deposit;
    listener := sweep threshold;
    withdraw amount;
    assert (!balance >= 0)
  end
