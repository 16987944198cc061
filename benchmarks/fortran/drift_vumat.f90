!> drift_vumat NSTATV NTENS STEPS: takes two points out to 4 yield strains and then sideways, in STEPS increments in all.
!> For each it prints the stress, the equivalent plastic strain and the two energies at the end.
program drift_vumat
  use khymnna_precision, only: hp
  implicit none
  integer, parameter :: n = 2
  real(hp), parameter :: props(2) = [1.0_hp, 0.061_hp], ones(n) = 1
  real(hp), parameter :: legs(n, 6, 2) = reshape([6, 2, -3, 5, 1, -4, 4, -1, 2, 3, -1, 2, &
                                                  -2, 3, 5, 1, -3, 2, 2, 5, -1, -2, 3, 1], [n, 6, 2])*0.03_hp
  real(hp), allocatable :: state(:, :, :), stress(:, :, :), step(:, :)
  real(hp) :: energy(n, 2, 2), unused(n, 9)
  character(len=80) :: name
  integer :: sizes(3), k, now
  external :: vumat

  do k = 1, size(sizes)
    call get_command_argument(k, name)
    read (name, *) sizes(k)
  end do
  name = "FOAM"
  associate (nstatv => sizes(1), ntens => max(sizes(2), 4), steps => sizes(3))
    allocate (state(n, nstatv, 2), stress(n, ntens, 2), step(n, ntens), source=0.0_hp)
    energy = 0
    unused = 0
    now = 1
    do k = 1, steps
      step = legs(:, :ntens, merge(1, 2, 2*k <= steps))/(steps/2)
      call vumat(n, 3, ntens - 3, nstatv, 0, 2, [0], 1.0_hp, 1.0_hp, ones, name, unused, ones, props, ones, step, &
                 unused, unused, unused, unused, unused, stress(:, :, now), state(:, :, now), energy(:, 1, now), &
                 energy(:, 2, now), unused, unused, unused, unused, stress(:, :, 3 - now), state(:, :, 3 - now), &
                 energy(:, 1, 3 - now), energy(:, 2, 3 - now))
      now = 3 - now
    end do
  end associate
  print *, (stress(k, :, now), state(k, 1, now), energy(k, :, now), k=1, n)
end program drift_vumat
