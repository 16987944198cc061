!> Writes the first model's weight table, and its yield and flow networks at the inputs in inputs.bin.
program networks
  use khymnna_model_1, only: model
  use khymnna_network, only: evaluate
  implicit none
  double precision :: x(4), y(1), flow(3)
  integer :: status

  open (10, file="inputs.bin", access="stream")
  open (11, file="outputs.bin", access="stream", status="replace")
  write (11) model%weights
  do
    read (10, iostat=status) x
    if (status /= 0) exit
    call evaluate(model%nets(:, 1), model%weights, x, y)
    call evaluate(model%nets(:, 2), model%weights, x, flow)
    write (11) y, flow
  end do
end program networks
