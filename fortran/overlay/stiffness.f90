!> The derivative of the units' force by the variables. It steers the iterations and gives the tangent, but no stress
!> depends on it. So single precision will do, at half the cost, unless the material is nearly a mechanism.
module khymnna_stiffness
  use khymnna_settings, only: nmodes, nunits, ndirections
  use khymnna_sums, only: mp, filled, three_products, nine_dots
  use khymnna_units, only: material_model, unit_response, nvariables
  implicit none
  private
  public :: mp, nrows, sum_stiffness

  integer, parameter :: nrows = nvariables + modulo(-nvariables, 8)  !< zeros fill a column up to whole vectors
  !> The strain's diagonal is raised by more than its round-off, so that the tangent stays positive.
  real(mp), parameter :: margin = 1 + 8*epsilon(1.0_mp)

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
    do j = nmodes + 1, count
      a(j, j) = margin*a(j, j)
    end do
  end subroutine sum_stiffness

end module khymnna_stiffness
