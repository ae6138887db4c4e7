let rec hop far here = if here >= far then here else hop far (here + 1)
let main far = if far >= 0 then assert (hop far 0 = far) (* twin: far >= 0 => far >= -1 *)
