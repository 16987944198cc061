!> Nanoseconds for one evaluation of the yield network, without and with its gradient.
program time_network
  use khymnna_model_1, only: model
  use khymnna_network, only: evaluate
  implicit none
  integer, parameter :: npoints = 2000, long = selected_int_kind(18)
  double precision :: x(4, npoints), y(1), dy(4, 1), best(2)
  integer(long) :: clock(3), rate
  integer :: round, i

  call random_number(x)
  best = huge(best)
  do round = 1, 100
    call system_clock(clock(1), rate)
    do i = 1, npoints
      call evaluate(model%nets(:, 1), model%weights, x(:, i), y)
    end do
    call system_clock(clock(2))
    do i = 1, npoints
      call evaluate(model%nets(:, 1), model%weights, x(:, i), y, dy)
    end do
    call system_clock(clock(3))
    best = min(best, 1.0d9*(clock(2:) - clock(:2))/rate/npoints)
  end do
  print *, best
end program time_network
