!> calculix NAME ROTATING: reads rows of six strain increments, and prints the stress after each.
!> It passes what CalculiX passes: the name without its prefix, more state variables than the material has,
!> unset energies and section points, a negative PNEWDT, and under ABAQUSNL a DROT beside co-rotated tensors.
program calculix
  use, intrinsic :: ieee_arithmetic
  implicit none
  double precision :: stress(6), state(600), tangent(6, 6), step(6), unset(40), drot(3, 3), pnewdt
  character(len=80) :: name, rotating
  integer :: status

  call get_command_argument(1, name)
  call get_command_argument(2, rotating)
  drot = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  if (rotating == "yes") drot(:2, :2) = reshape([0.8d0, 0.6d0, -0.6d0, 0.8d0], [2, 2])
  stress = 0
  state = 0
  do
    read (*, *, iostat=status) step
    if (status /= 0) exit
    unset = ieee_value(1d0, ieee_signaling_nan)
    pnewdt = -1
    call umat(stress, state, tangent, unset(1), unset(2), unset(3), unset(4), unset(5), unset(11), unset(17), &
              unset(18), step, unset(24), 1d0, 0d0, 0d0, unset(26), unset(27), name, 3, 3, 6, size(state), &
              [1d0, 0.061d0], 2, unset(28), drot, pnewdt, unset(31), drot, drot, 101, 1, 123456, 654321, [1, 1, 1, 0], 1)
    if (pnewdt > -1 .or. any(abs(tangent - transpose(tangent)) > 0)) error stop "CalculiX would misread this"
    print "(6es25.16)", stress
  end do
end program calculix
