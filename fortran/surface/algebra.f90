!> The small dense algebra of plane problems. Stress and strain are Mandel vectors.
module khymnna_algebra
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: wp, ncomp, identity, norm, times, multiply, inverse, determinant

  integer, parameter :: ncomp = 3  !< stress components
  real(wp), parameter :: identity(ncomp, ncomp) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [ncomp, ncomp])

  !> Written out, which is faster than matmul at this size.
  interface times
    module procedure matrix_times_vector, vector_times_matrix, matrix_times_matrix
  end interface times

contains

  pure real(wp) function norm(v)
    real(wp), intent(in) :: v(ncomp)

    norm = sqrt(v(1)**2 + v(2)**2 + v(3)**2)
  end function norm

  pure function matrix_times_vector(a, v) result(av)
    real(wp), intent(in) :: a(ncomp, ncomp), v(ncomp)
    real(wp) :: av(ncomp)

    av(1) = a(1, 1)*v(1) + a(1, 2)*v(2) + a(1, 3)*v(3)
    av(2) = a(2, 1)*v(1) + a(2, 2)*v(2) + a(2, 3)*v(3)
    av(3) = a(3, 1)*v(1) + a(3, 2)*v(2) + a(3, 3)*v(3)
  end function matrix_times_vector

  !> For the inner loops. It stores two entries at once, as later vector instructions will load them;
  !> a function would store them one by one, which stalls those loads.
  pure subroutine multiply(a, v, av)
    real(wp), intent(in) :: a(ncomp, ncomp), v(ncomp)
    real(wp), intent(out) :: av(ncomp)

    av(:2) = a(:2, 1)*v(1) + a(:2, 2)*v(2) + a(:2, 3)*v(3)
    av(3) = a(3, 1)*v(1) + a(3, 2)*v(2) + a(3, 3)*v(3)
  end subroutine multiply

  pure function vector_times_matrix(u, b) result(ub)
    real(wp), intent(in) :: u(ncomp), b(ncomp, ncomp)
    real(wp) :: ub(ncomp)

    ub(1) = u(1)*b(1, 1) + u(2)*b(2, 1) + u(3)*b(3, 1)
    ub(2) = u(1)*b(1, 2) + u(2)*b(2, 2) + u(3)*b(3, 2)
    ub(3) = u(1)*b(1, 3) + u(2)*b(2, 3) + u(3)*b(3, 3)
  end function vector_times_matrix

  pure function matrix_times_matrix(a, b) result(ab)
    real(wp), intent(in) :: a(ncomp, ncomp), b(ncomp, ncomp)
    real(wp) :: ab(ncomp, ncomp)
    integer :: j

    do j = 1, ncomp
      ab(1, j) = a(1, 1)*b(1, j) + a(1, 2)*b(2, j) + a(1, 3)*b(3, j)
      ab(2, j) = a(2, 1)*b(1, j) + a(2, 2)*b(2, j) + a(2, 3)*b(3, j)
      ab(3, j) = a(3, 1)*b(1, j) + a(3, 2)*b(2, j) + a(3, 3)*b(3, j)
    end do
  end function matrix_times_matrix

  pure real(wp) function determinant(a)
    real(wp), intent(in) :: a(ncomp, ncomp)

    determinant = a(1, 1)*(a(2, 2)*a(3, 3) - a(2, 3)*a(3, 2)) &
                  + a(1, 2)*(a(2, 3)*a(3, 1) - a(2, 1)*a(3, 3)) &
                  + a(1, 3)*(a(2, 1)*a(3, 2) - a(2, 2)*a(3, 1))
  end function determinant

  !> By cofactors. A singular matrix gives zero, so that no floating-point trap is ever raised.
  pure function inverse(a) result(b)
    real(wp), intent(in) :: a(ncomp, ncomp)
    real(wp) :: b(ncomp, ncomp), det, factor

    det = determinant(a)
    factor = 0
    if (abs(det) > 1.0e-100_wp) factor = 1/det
    b(1, 1) = factor*(a(2, 2)*a(3, 3) - a(2, 3)*a(3, 2))
    b(2, 1) = factor*(a(2, 3)*a(3, 1) - a(2, 1)*a(3, 3))
    b(3, 1) = factor*(a(2, 1)*a(3, 2) - a(2, 2)*a(3, 1))
    b(1, 2) = factor*(a(1, 3)*a(3, 2) - a(1, 2)*a(3, 3))
    b(2, 2) = factor*(a(1, 1)*a(3, 3) - a(1, 3)*a(3, 1))
    b(3, 2) = factor*(a(1, 2)*a(3, 1) - a(1, 1)*a(3, 2))
    b(1, 3) = factor*(a(1, 2)*a(2, 3) - a(1, 3)*a(2, 2))
    b(2, 3) = factor*(a(1, 3)*a(2, 1) - a(1, 1)*a(2, 3))
    b(3, 3) = factor*(a(1, 1)*a(2, 2) - a(1, 2)*a(2, 1))
  end function inverse

end module khymnna_algebra
