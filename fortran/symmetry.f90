!> Symmetry by construction. Each mirror of the cell changes the signs of some Mandel components.
!> With sgn a rounded sign function, and sgn(u(0)) = 1, a unit direction u gives
!>   even(i) = u(i)*sgn(u(even_partner(i))), which no mirror changes, and
!>   odd(i) = sgn(u(odd_partner(i))), which changes sign whenever u(i) does.
!> Networks see only the even parts. Outputs that must change sign are multiplied by the odd parts.
module khymnna_symmetry
  use khymnna_algebra, only: wp, ncomp
  use khymnna_material, only: material_model
  implicit none
  private
  public :: split_direction

contains

  pure subroutine split_direction(model, u, du, even, deven, odd, dodd)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: u(ncomp)
    real(wp), intent(in) :: du(ncomp, ncomp)  !< du(:, i) is the gradient of u(i) by any three variables
    real(wp), intent(out) :: even(ncomp), odd(ncomp)
    real(wp), intent(out) :: deven(ncomp, ncomp), dodd(ncomp, ncomp)  !< gradients, like du
    real(wp) :: sgn(0:ncomp), dsgn(ncomp, 0:ncomp), reciprocal
    integer :: i

    sgn(0) = 1
    dsgn(:, 0) = 0
    do i = 1, ncomp
      reciprocal = 1/sqrt(u(i)**2 + model%rounding**2)
      sgn(i) = u(i)*reciprocal
      dsgn(:, i) = (1 - sgn(i)**2)*reciprocal*du(:, i)
    end do
    do i = 1, ncomp
      even(i) = u(i)*sgn(model%even_partner(i))
      deven(:, i) = du(:, i)*sgn(model%even_partner(i)) + u(i)*dsgn(:, model%even_partner(i))
      odd(i) = sgn(model%odd_partner(i))
      dodd(:, i) = dsgn(:, model%odd_partner(i))
    end do
  end subroutine split_direction

end module khymnna_symmetry
