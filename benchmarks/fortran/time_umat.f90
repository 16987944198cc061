!> time_umat NSTATV NTENS: records the calls along random proportional paths, 50 increments to 5 yield strains, then
!> replays the plastic and the elastic ones. Prints nanoseconds a call for each: the best of many rounds.
program time_umat
  implicit none
  integer, parameter :: wp = kind(1.0d0), npaths = 40, nsteps = 50
  real(wp), parameter :: props(2) = [1.0_wp, 0.061_wp], identity(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  real(wp) :: stresses(6, npaths*nsteps), steps(6, npaths*nsteps)
  real(wp), allocatable :: states(:, :), state(:)
  real(wp) :: stress(6), tangent(6, 6), spare(6), unused(6), energy(3), pnewdt, u(6)
  logical :: yielded(npaths*nsteps)
  character(len=80) :: name
  integer :: path, step, i, nstatv, ntens, ndi
  external :: umat

  call get_command_argument(1, name)
  read (name, *) nstatv
  call get_command_argument(2, name)
  read (name, *) ntens
  ndi = ntens/3 + 1
  name = "FOAM"
  allocate (states(nstatv, npaths*nsteps), state(nstatv))
  unused = 0
  energy = 0
  pnewdt = 2
  i = 0
  do path = 1, npaths
    u = direction(path)*5*props(2)/nsteps
    stress = 0
    state = 0
    do step = 1, nsteps
      i = i + 1
      stresses(:, i) = stress
      states(:, i) = state
      steps(:, i) = u
      call replay(i)
      yielded(i) = state(1) > states(1, i)
    end do
  end do
  if (pnewdt < 1) error stop "an increment was refused"
  print *, best_time(pack([(i, i=1, size(yielded))], yielded)), best_time(pack([(i, i=1, size(yielded))], .not. yielded))

contains

  !> A strain with a tensor norm of one. In the plane they are spread evenly, on a Fibonacci spiral.
  function direction(k) result(e)
    integer, intent(in) :: k
    real(wp) :: e(6), height, turn

    height = 1 - (2*k - 1.0_wp)/npaths
    turn = 2.399963229728653_wp*k
    e = 0
    e(:3) = [height, height, 0.0_wp] + sqrt(1 - height**2)*[cos(turn), -cos(turn), 2*sin(turn)]
    if (ntens == 6) e = (modulo(k*sqrt([2, 3, 5, 7, 11, 13]*1.0_wp), 1.0_wp) - 0.5_wp)*[1, 1, 1, 2, 2, 2]
    e = e/sqrt(sum(e(:ndi)**2) + sum(e(ndi + 1:)**2)/2)
  end function direction

  subroutine replay(k)
    integer, intent(in) :: k

    stress = stresses(:, k)
    call copy(states(:, k), state)
    call umat(stress, state, tangent, energy(1), energy(2), energy(3), spare, spare, spare, spare, &
              unused, steps(:, k), unused, 1.0_wp, 0.0_wp, 0.0_wp, unused, unused, name, ndi, ntens - ndi, ntens, &
              nstatv, props, 2, unused, identity, pnewdt, 1.0_wp, identity, identity, 1, 2, 1, 1, [1, 1, 0, 0], 1)
  end subroutine replay

  subroutine copy(from, to)
    real(wp), intent(in) :: from(nstatv)
    real(wp), intent(out) :: to(nstatv)

    to = from
  end subroutine copy

  real(wp) function best_time(calls)
    integer, intent(in) :: calls(:)
    integer, parameter :: long = selected_int_kind(18)
    integer(long) :: first, before, after, rate
    integer :: k

    best_time = 0
    if (size(calls) == 0) return
    best_time = huge(best_time)
    call system_clock(first, rate)
    after = first
    do while (after - first < rate/2)
      call system_clock(before)
      do k = 1, size(calls)
        call replay(calls(k))
      end do
      call system_clock(after)
      best_time = min(best_time, 1.0e9_wp*(after - before)/rate/size(calls))
    end do
  end function best_time

end program time_umat
