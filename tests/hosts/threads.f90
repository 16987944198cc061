!> threads NAME...: the same histories one point after another, and from eight threads in shuffled order with
!> discarded calls in between. Prints how many points yielded, how many threads ran and how many bits differ.
program threads
  !$ use omp_lib
  implicit none
  integer, parameter :: npoints = 240, nsteps = 5, long = selected_int_kind(18)
  double precision :: increments(6, nsteps, npoints), results(545, npoints, 2), discarded(545), r
  character(len=80) :: names(npoints)
  integer :: order(npoints), i, j, step, used

  do i = 1, npoints
    call get_command_argument(1 + mod(i, command_argument_count()), names(i))
  end do
  call random_number(increments)
  increments = 0.06d0*(increments - 0.25d0)
  results = 0
  do i = 1, npoints
    do step = 1, nsteps
      call advance(i, increments(:, step, i), results(:, i, 1))
    end do
  end do

  order = [(i, i=1, npoints)]
  used = 1
  do step = 1, nsteps
    do i = npoints, 2, -1
      call random_number(r)
      j = 1 + int(r*i)
      if (i /= j) order([i, j]) = order([j, i])
    end do
    !$omp parallel do num_threads(8) schedule(static, 1) private(i, discarded) reduction(max:used)
    do j = 1, npoints
      i = order(j)
      discarded = results(:, i, 2)
      call advance(i, -2*increments(:, step, j), discarded)
      call advance(i, increments(:, step, i), results(:, i, 2))
      !$ used = max(used, omp_get_num_threads())
    end do
  end do
  print *, count(results(9, :, 1) > 0), used, &
    count(transfer(results(:, :, 1), [0_long]) /= transfer(results(:, :, 2), [0_long]))

contains

  subroutine advance(point, increment, result)
    integer, intent(in) :: point
    double precision, intent(in) :: increment(6)
    double precision, intent(inout) :: result(545)

    call call_umat(names(point), result(:508), increment, result(509:544), result(545))
  end subroutine advance

end program threads
