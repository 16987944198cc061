!> A stand-in for Abaqus, wrapped by f2py: it calls UMAT for a batch of points, and takes its messages.
module host_log
  implicit none
  private
  public :: last_error, warnings

  character(len=500) :: last_error = ""
  integer :: warnings = 0
end module host_log

subroutine stdb_abqerr(level, text, integers, reals, words)
  use host_log, only: last_error, warnings
  implicit none
  integer, intent(in) :: level, integers(*)
  character(len=*), intent(in) :: text
  double precision, intent(in) :: reals(*)
  character(len=8), intent(in) :: words(*)
  character(len=12) :: digits
  integer :: at, next

  if (level == -1) warnings = warnings + 1
  if (level /= -3) return
  last_error = text
  next = 1
  at = index(last_error, "%I")
  do while (at > 0)
    write (digits, "(i0)") integers(next)
    last_error = last_error(:at - 1)//trim(digits)//last_error(at + 2:)
    next = next + 1
    at = index(last_error, "%I")
  end do
end subroutine stdb_abqerr

subroutine xit()
  use host_log, only: last_error
  implicit none

  if (last_error == "") last_error = "The UMAT called XIT."
end subroutine xit

!> One UMAT call for each point. It ends at the first call that stops the job.
subroutine call_points(name, ndi, props, rotation, perturbation, increment, stress, state, energy, &
                       tangent, time_ratio, error, warned, nprops, ntens, nstatv, npoints)
  use host_log, only: last_error, warnings
  implicit none
  integer, intent(in) :: ndi, perturbation, nprops, ntens, nstatv, npoints
  character(len=*), intent(in) :: name
  double precision, intent(in) :: props(nprops), rotation(3, 3), increment(ntens, npoints)
  double precision, intent(inout) :: stress(ntens, npoints), state(nstatv, npoints), energy(2, npoints)
  double precision, intent(out) :: tangent(ntens, ntens, npoints), time_ratio(npoints)
  character(len=500), intent(out) :: error
  integer, intent(out) :: warned
  character(len=80) :: cmname
  double precision :: scd, rpl, drpldt, ddsddt(6), drplde(6), zeros(6), gradient(3, 3)
  integer :: i
  external :: umat

  cmname = name
  last_error = ""
  warnings = 0
  scd = 0
  zeros = 0
  gradient = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  time_ratio = 1.0d36
  do i = 1, npoints
    call umat(stress(:, i), state(:, i), tangent(:, :, i), energy(1, i), energy(2, i), scd, &
              rpl, ddsddt, drplde, drpldt, zeros, increment(:, i), zeros, 1.0d0, 0.0d0, 0.0d0, zeros, zeros, &
              cmname, ndi, ntens - ndi, ntens, nstatv, props, nprops, zeros, rotation, time_ratio(i), &
              1.0d0, gradient, gradient, i, 1, 1, 1, [1, 1, 0, perturbation], 1)
    if (last_error(1:1) /= " ") exit
  end do
  error = last_error
  warned = warnings
end subroutine call_points
