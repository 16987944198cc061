!> What Abaqus would supply.
subroutine stdb_abqerr(level, text, integers, reals, words)
  implicit none
  integer, intent(in) :: level, integers(*)
  character(len=*), intent(in) :: text
  double precision, intent(in) :: reals(*)
  character(len=8), intent(in) :: words(*)

  if (level == -3) print "(a)", text
end subroutine stdb_abqerr

subroutine xit()
  implicit none

  error stop "XIT"
end subroutine xit

!> One plane-stress point with a bulk modulus of 1 and a yield stress of 0.061.
!> point = (stress, SSE, SPD, state variables)
subroutine call_umat(name, point, increment, tangent, pnewdt)
  implicit none
  character(len=80), intent(in) :: name
  double precision, intent(inout) :: point(205)
  double precision, intent(in) :: increment(3)
  double precision, intent(out) :: tangent(3, 3), pnewdt
  double precision, parameter :: one(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3]), zeros(3) = 0
  double precision :: scd, rpl, ddsddt(3), drplde(3), drpldt

  scd = 0
  pnewdt = 1d36
  call umat(point(1:3), point(6:), tangent, point(4), point(5), scd, rpl, ddsddt, drplde, drpldt, &
            zeros, increment, zeros, 0d0, 0d0, 0d0, zeros, zeros, name, 2, 1, 3, 200, [1d0, 0.061d0], 2, &
            zeros, one, pnewdt, 1d0, one, one, 1, 1, 1, 1, [1, 1, 0, 0], 1)
end subroutine call_umat
