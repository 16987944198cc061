!> The derivative of the units' force by the variables. It steers the iterations and gives the tangent, but no stress
!> depends on it. So single precision will do, at half the cost, unless the material is nearly a mechanism.
module khymnna_stiffness
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nmodes, nunits, ndirections, spring
  use khymnna_sums, only: mp, filled, three_products, nine_dots
  use khymnna_units, only: material_model, unit_response, nvariables
  implicit none
  private
  public :: mp, nrows, condense, solve

  integer, parameter :: nrows = nvariables + modulo(-nvariables, 8)  !< zeros fill a column up to whole vectors
  !> The strain's diagonal is raised by more than its round-off, so that the tangent stays positive.
  real(mp), parameter :: margin = 1 + 8*epsilon(1.0_mp)
  real(mp), parameter :: identity(nrows, nvariables) = &
    reshape([1.0_mp], [nrows, nvariables], pad=[spread(0.0_mp, 1, nrows), 1.0_mp])

contains

  !> For the first count variables, in tiles of three by three.
  pure recursive subroutine sum_stiffness(model, r, count, a)
    type(material_model), intent(in) :: model
    type(unit_response), intent(in) :: r
    integer, intent(in) :: count
    real(mp), intent(inout) :: a(nrows, nvariables)
    real(mp) :: slopes(filled, ndirections, ndirections), dstress(filled, ndirections, 3), tile(3, 3)
    integer :: i, j

    do j = 1, ndirections
      do i = 1, ndirections
        slopes(:nunits, i, j) = real(merge(1, 0, i == j)*r%across + r%along*r%arm(:, i)*r%arm(:, j), mp)
        slopes(nunits + 1:, i, j) = 0
      end do
    end do
    do j = 1, count, 3
      call three_products(slopes, model%rounded(:, :, j:j + 2), dstress)
      do i = 1, j, 3
        call nine_dots(model%rounded(:, :, i:i + 2), dstress, tile)
        a(i:i + 2, j:j + 2) = tile
        a(j:j + 2, i:i + 2) = transpose(tile)
      end do
    end do
  end subroutine sum_stiffness

  !> The stiffness of the first count variables with the spring, swept on the modes. With M the modes' block
  !> and B their coupling to the strain, that leaves -inverse(M) in its place, inverse(M)*B beside it,
  !> and in the strain's block the Schur complement, which is the tangent.
  pure recursive subroutine condense(model, r, count, a)
    type(material_model), intent(in) :: model
    type(unit_response), intent(in) :: r
    integer, intent(in) :: count
    real(mp), intent(inout) :: a(nrows, nvariables)
    real(mp) :: pivot(nrows), scaled(nrows)
    integer :: i, j, k

    call sum_stiffness(model, r, count, a)
    do j = nmodes + 1, count
      a(j, j) = margin*a(j, j)
    end do
    do k = 1, nmodes
      ! A sweep is one update of rank one, in whole columns. That vectorises where a triangular factor would not.
      pivot = a(:, k) + real(spring - 1, mp)*identity(:, k)
      scaled = pivot*(1/(a(k, k) + real(spring, mp)))
      do j = 1, count, 3
        do i = 1, nrows
          a(i, j) = a(i, j) - pivot(j)*scaled(i)
          a(i, j + 1) = a(i, j + 1) - pivot(j + 1)*scaled(i)
          a(i, j + 2) = a(i, j + 2) - pivot(j + 2)*scaled(i)
        end do
      end do
    end do
    do k = 1, nmodes
      a(k, k) = a(k, k) + real(spring - 2, mp)  ! what the updates leave out
    end do
  end subroutine condense

  !> The move of the modes that makes this force, from a condensed stiffness.
  pure function solve(a, load) result(x)
    real(mp), intent(in) :: a(nrows, nvariables)
    real(wp), intent(in) :: load(nmodes)
    real(wp) :: x(nmodes)
    integer :: j

    x = 0
    do j = 1, nmodes
      x = x - real(a(:nmodes, j), wp)*load(j)
    end do
  end function solve

end module khymnna_stiffness
