!> Matrices of three by three. The intrinsics matmul and transpose may call the compiler's library, which Abaqus
!> does not link.
module khymnna_tensors
  use khymnna_mandel, only: stress_like, to_mandel, to_voigt
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: times, transposed, congruent, cofactor, determinant, inverse, symmetric, components, tensor_of, mandel_of

contains

  pure function times(a, b) result(c)
    real(wp), intent(in) :: a(3, 3), b(3, 3)
    real(wp) :: c(3, 3)
    integer :: j

    do j = 1, 3
      c(:, j) = a(:, 1)*b(1, j) + a(:, 2)*b(2, j) + a(:, 3)*b(3, j)
    end do
  end function times

  pure function transposed(a) result(b)
    real(wp), intent(in) :: a(3, 3)
    real(wp) :: b(3, 3)
    integer :: j

    do j = 1, 3
      b(:, j) = a(j, :)
    end do
  end function transposed

  !> a s a'
  pure function congruent(a, s) result(c)
    real(wp), intent(in) :: a(3, 3), s(3, 3)
    real(wp) :: c(3, 3)

    c = times(times(a, s), transposed(a))
  end function congruent

  pure function cofactor(a) result(c)
    real(wp), intent(in) :: a(3, 3)
    real(wp) :: c(3, 3)

    c(:, 1) = [a(2, 2)*a(3, 3) - a(2, 3)*a(3, 2), a(3, 2)*a(1, 3) - a(3, 3)*a(1, 2), a(1, 2)*a(2, 3) - a(1, 3)*a(2, 2)]
    c(:, 2) = [a(2, 3)*a(3, 1) - a(2, 1)*a(3, 3), a(3, 3)*a(1, 1) - a(3, 1)*a(1, 3), a(1, 3)*a(2, 1) - a(1, 1)*a(2, 3)]
    c(:, 3) = [a(2, 1)*a(3, 2) - a(2, 2)*a(3, 1), a(3, 1)*a(1, 2) - a(3, 2)*a(1, 1), a(1, 1)*a(2, 2) - a(1, 2)*a(2, 1)]
  end function cofactor

  pure real(wp) function determinant(a)
    real(wp), intent(in) :: a(3, 3)

    determinant = a(1, 1)*(a(2, 2)*a(3, 3) - a(2, 3)*a(3, 2)) + a(2, 1)*(a(3, 2)*a(1, 3) - a(3, 3)*a(1, 2)) &
                  + a(3, 1)*(a(1, 2)*a(2, 3) - a(1, 3)*a(2, 2))
  end function determinant

  pure function inverse(a) result(b)
    real(wp), intent(in) :: a(3, 3)
    real(wp) :: b(3, 3)

    b = transposed(cofactor(a))
    b = b*(1/determinant(a))
  end function inverse

  !> From the components 11, 22, 33, 12, 13, 23. The factor is the Voigt shear over the tensor's.
  pure function symmetric(shear_factor, voigt) result(a)
    real(wp), intent(in) :: shear_factor, voigt(6)
    real(wp) :: a(3, 3), shear(3)

    shear = voigt(4:)/shear_factor
    a(:, 1) = [voigt(1), shear(1), shear(2)]
    a(:, 2) = [shear(1), voigt(2), shear(3)]
    a(:, 3) = [shear(2), shear(3), voigt(3)]
  end function symmetric

  !> Of the symmetric part, as those of a stress.
  pure function components(a) result(voigt)
    real(wp), intent(in) :: a(3, 3)
    real(wp) :: voigt(6)

    voigt = [a(1, 1), a(2, 2), a(3, 3), (a(1, 2) + a(2, 1))/2, (a(1, 3) + a(3, 1))/2, (a(2, 3) + a(3, 2))/2]
  end function components

  pure function tensor_of(mandel) result(a)
    real(wp), intent(in) :: mandel(6)
    real(wp) :: a(3, 3), voigt(6)

    call to_voigt(stress_like, 1.0_wp, mandel, voigt)
    a = symmetric(stress_like, voigt)
  end function tensor_of

  pure function mandel_of(a) result(mandel)
    real(wp), intent(in) :: a(3, 3)
    real(wp) :: mandel(6)

    call to_mandel(stress_like, 1.0_wp, components(a), mandel)
  end function mandel_of

end module khymnna_tensors
