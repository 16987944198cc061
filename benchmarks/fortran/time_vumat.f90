!> time_vumat NSTATV NTENS STEPS: takes a block of points along proportional paths, in STEPS increments a yield strain.
!> From 1.5 to 5 yield strains all of them flow. It prints the nanoseconds a point that those calls take: the least
!> of several rounds for each part of the way, summed.
program time_vumat
  implicit none
  integer, parameter :: wp = kind(1.0d0), long = selected_int_kind(18), n = 136, parts = 7, rounds = 2
  real(wp), parameter :: props(2) = [1.0_wp, 0.061_wp], ones(n) = 1
  real(wp), allocatable :: state(:, :, :), stress(:, :, :), step(:, :)
  real(wp) :: energy(n, 2, 2), unused(n, 9), best(parts), e(6)
  integer(long) :: before, after, rate
  character(len=80) :: name
  integer :: nstatv, ntens, steps, round, part, i, now
  external :: vumat

  nstatv = argument(1)
  ntens = max(argument(2), 4)
  steps = argument(3)
  allocate (state(n, nstatv, 2), stress(n, ntens, 2), step(n, ntens))
  do i = 1, n
    e = modulo(i*sqrt([2, 3, 5, 7, 11, 13]*1.0_wp), 1.0_wp) - 0.5_wp
    if (ntens == 4) e([3, 5, 6]) = 0
    step(i, :) = e(:ntens)/sqrt(sum(e(:3)**2) + 2*sum(e(4:)**2))*props(2)/steps
  end do
  name = "FOAM"
  unused = 0
  best = huge(best)
  do round = 1, rounds
    state = 0
    stress = 0
    energy = 0
    now = 1
    call go(3*steps/2)
    do part = 1, parts
      call system_clock(before, rate)
      call go(steps/2)
      call system_clock(after)
      best(part) = min(best(part), 1.0e9_wp*(after - before)/rate/(steps/2)/n)
    end do
  end do
  if (any(state(:, 1, now) <= 0)) error stop "a point has not yielded"
  print *, sum(best)/parts

contains

  integer function argument(number)
    integer, intent(in) :: number

    call get_command_argument(number, name)
    read (name, *) argument
  end function argument

  subroutine go(count)
    integer, intent(in) :: count
    integer :: k

    do k = 1, count
      call vumat(n, 3, ntens - 3, nstatv, 0, 2, [0], 1.0_wp, 1.0_wp, ones, name, unused, ones, props, ones, step, &
                 unused, unused, unused, unused, unused, stress(:, :, now), state(:, :, now), energy(:, 1, now), &
                 energy(:, 2, now), unused, unused, unused, unused, stress(:, :, 3 - now), state(:, :, 3 - now), &
                 energy(:, 1, 3 - now), energy(:, 2, 3 - now))
      now = 3 - now
    end do
  end subroutine go

end program time_vumat
