!> Network inputs that make a model symmetric by construction.
!> Each mirror of the cell changes the signs of some Mandel components. With sgn a rounded sign function,
!> and sgn(u(0)) = 1, a unit direction u gives
!>   even(i) = u(i)*sgn(u(even_partner(i))), which no mirror changes,
!>   odd(i) = sgn(u(odd_partner(i))), which changes sign when u(i) does.
!> Networks see the even parts and the logarithm of an age, such as kappa. Outputs that must change
!> sign are multiplied by the odd parts.
module khymnna_invariants
  use khymnna_algebra, only: wp, ncomp
  use khymnna_material, only: material_model
  use khymnna_network, only: ninputs
  implicit none
  private
  public :: invariants, find_invariants, nvariables

  !> A gradient lists the derivatives by the components of the vector, and then by the age.
  integer, parameter :: nvariables = ncomp + 1
  real(wp), parameter :: unit_gradient(nvariables, nvariables) = &
    reshape([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1], [nvariables, nvariables])

  type :: invariants
    real(wp) :: length, u(ncomp), odd(ncomp), x(ninputs)
    real(wp) :: dlength(nvariables), du(nvariables, ncomp), dodd(nvariables, ncomp), dx(nvariables, ninputs)
  end type invariants

contains

  !> Splits scale*vector into its length and its direction u.
  pure subroutine find_invariants(model, vector, scale, age, with_gradients, z)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: vector(ncomp), scale(ncomp), age
    logical, intent(in) :: with_gradients
    type(invariants), intent(out) :: z
    real(wp) :: sgn(0:ncomp), slope(ncomp), dsgn(nvariables, 0:ncomp), square, reciprocal
    integer :: i

    z%x(ninputs) = log(age)
    square = (vector(1)*scale(1))**2 + (vector(2)*scale(2))**2 + (vector(3)*scale(3))**2 + 1.0e-60_wp
    z%length = sqrt(square)
    reciprocal = 1/z%length
    sgn(0) = 1
    do i = 1, ncomp
      slope(i) = 1/sqrt((vector(i)*scale(i))**2 + model%rounding**2*square)  ! does not wait for the length
      z%u(i) = vector(i)*scale(i)*reciprocal
      sgn(i) = vector(i)*scale(i)*slope(i)
    end do
    do i = 1, ncomp
      z%x(i) = z%u(i)*sgn(model%even_partner(i))
      z%odd(i) = sgn(model%odd_partner(i))
    end do
    if (.not. with_gradients) return

    z%dlength = [z%u(1)*scale(1), z%u(2)*scale(2), z%u(3)*scale(3), 0.0_wp]
    dsgn(:, 0) = 0
    do i = 1, ncomp
      z%du(:, i) = reciprocal*(scale(i)*unit_gradient(:, i) - z%u(i)*z%dlength)
      dsgn(:, i) = ((1 - sgn(i)**2)*slope(i)*z%length)*z%du(:, i)
    end do
    do i = 1, ncomp
      z%dx(:, i) = sgn(model%even_partner(i))*z%du(:, i) + z%u(i)*dsgn(:, model%even_partner(i))
      z%dodd(:, i) = dsgn(:, model%odd_partner(i))
    end do
    z%dx(:, ninputs) = unit_gradient(:, nvariables)*(1/age)
  end subroutine find_invariants

end module khymnna_invariants
