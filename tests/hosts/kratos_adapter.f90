!> Between Kratos and an exported UMAT that was compiled as inner_umat. Kratos passes six components, with 23
!> before 13, a scalar step number, no material name, and null pointers for most of the other arguments.
!> For a plane-stress model, define PLANE: the three components that it lacks then stay uncoupled and elastic.
subroutine umat(stress, statev, ddsdde, a4, a5, a6, a7, a8, a9, a10, stran, dstran, time, dtime, a15, a16, a17, a18, &
                a19, ndi, nshr, ntens, nstatv, props, nprops)
  implicit none
  integer :: ndi, nshr, ntens, nstatv, nprops
  double precision :: stress(6), statev(nstatv), ddsdde(6, 6), stran(6), dstran(6), time, dtime, props(nprops)
  double precision :: a4, a5, a6, a7, a8, a9, a10, a15, a16, a17, a18, a19
#ifdef PLANE
  integer, parameter :: n = 3, direct = 2, slot(n) = [1, 2, 4]
#else
  integer, parameter :: n = 6, direct = 3, slot(n) = [1, 2, 3, 4, 6, 5]
#endif
  double precision, parameter :: one(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3]), zeros(6) = 0
  character(len=80), parameter :: name = "FOAM"
  double precision :: own_stress(n), tangent(n, n), unused(6, 7), pnewdt
  integer :: i

  own_stress = stress(slot)
  unused = 0
  pnewdt = 1d36
  call inner_umat(own_stress, statev, tangent, unused(1, 1), unused(1, 2), unused(1, 3), unused(1, 4), unused(1, 5), &
                  unused(1, 6), unused(1, 7), zeros, dstran(slot), zeros, dtime, 0d0, 0d0, zeros, zeros, name, &
                  direct, n - direct, n, nstatv, props, nprops, zeros, one, pnewdt, 1d0, one, one, 2, 1, 1, 1, &
                  [1, 1, 0, 0], 1)
  if (pnewdt < 1) error stop "the UMAT asked for a cut-back, which Kratos would ignore"
  ddsdde = 0
  do i = 1, 6
    ddsdde(i, i) = props(1)
  end do
  stress = stress + props(1)*dstran
  stress(slot) = own_stress
  ddsdde(slot, slot) = tangent
end subroutine umat
