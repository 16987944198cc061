!> Small dense systems.
module khymnna_linear
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: solve

contains

  !> Gauss-Jordan elimination with row pivoting. The solutions replace the loads.
  pure subroutine solve(n, count, matrix, loads)
    integer, intent(in) :: n, count
    real(wp), intent(inout) :: matrix(n, n), loads(n, count)  !< the matrix is destroyed
    real(wp) :: held, factor
    integer :: i, j, k, pivot

    do k = 1, n
      pivot = k
      do i = k + 1, n
        if (abs(matrix(i, k)) > abs(matrix(pivot, k))) pivot = i
      end do
      factor = 1/sign(max(abs(matrix(pivot, k)), 1.0e-100_wp), matrix(pivot, k))
      matrix(pivot, k) = matrix(k, k)
      matrix(k, k) = 0
      do j = k + 1, n
        held = matrix(pivot, j)*factor
        matrix(pivot, j) = matrix(k, j)
        matrix(:, j) = matrix(:, j) - held*matrix(:, k)
        matrix(k, j) = held
      end do
      do j = 1, count
        held = loads(pivot, j)*factor
        loads(pivot, j) = loads(k, j)
        loads(:, j) = loads(:, j) - held*matrix(:, k)
        loads(k, j) = held
      end do
    end do
  end subroutine solve

end module khymnna_linear
