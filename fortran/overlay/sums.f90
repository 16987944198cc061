!> Sums of products over all units and their directions. Every lane keeps its own sum, so the compiler
!> can vectorise without reordering any arithmetic. Sums that are made together share their loads.
module khymnna_sums
  use khymnna_numbers, only: wp
  use khymnna_settings, only: nunits, ndirections, single_matrix
  implicit none
  private
  public :: mp, filled, three_dots, three_products, nine_dots

  integer, parameter :: lanes = 4, length = nunits*ndirections/lanes
  !> Four sums alone would each wait for their last addition, so they get more lanes where those fit.
  integer, parameter :: wide = merge(2*lanes, lanes, mod(length, 2) == 0), short = nunits*ndirections/wide
  !> The matrix has its own precision; see khymnna_stiffness. Zeros fill its units up to whole vectors.
  integer, parameter :: mp = merge(kind(1.0), wp, single_matrix), matrix_lanes = 8
  integer, parameter :: filled = nunits + modulo(-nunits, matrix_lanes), matrix_length = filled*ndirections/matrix_lanes

contains

  !> Of each a with b, and of b with itself, which costs nothing more.
  pure subroutine three_dots(a, b, dots, square)
    real(wp), intent(in) :: a(wide, short, 3), b(wide, short)
    real(wp), intent(out) :: dots(3), square
    real(wp) :: sums(wide, 4), s1, s2, s3, s4
    integer :: i, j

    do j = 1, wide
      s1 = 0
      s2 = 0
      s3 = 0
      s4 = 0
      do i = 1, short
        s1 = s1 + a(j, i, 1)*b(j, i)
        s2 = s2 + a(j, i, 2)*b(j, i)
        s3 = s3 + a(j, i, 3)*b(j, i)
        s4 = s4 + b(j, i)**2
      end do
      sums(j, 1) = s1
      sums(j, 2) = s2
      sums(j, 3) = s3
      sums(j, 4) = s4
    end do
    if (wide > lanes) sums(:lanes, :) = sums(:lanes, :) + sums(wide - lanes + 1:, :)
    dots = (sums(1, :3) + sums(3, :3)) + (sums(2, :3) + sums(4, :3))
    square = (sums(1, 4) + sums(3, 4)) + (sums(2, 4) + sums(4, 4))
  end subroutine three_dots

  !> Each unit's small matrix times three of its vectors.
  pure subroutine three_products(matrix, a, products)
    real(mp), intent(in) :: matrix(filled, ndirections, ndirections), a(filled, ndirections, 3)
    real(mp), intent(out) :: products(filled, ndirections, 3)
    real(mp) :: s1, s2, s3
    integer :: i, j, k

    do j = 1, ndirections
      do i = 1, filled
        s1 = matrix(i, 1, j)*a(i, 1, 1)
        s2 = matrix(i, 1, j)*a(i, 1, 2)
        s3 = matrix(i, 1, j)*a(i, 1, 3)
        do k = 2, ndirections
          s1 = s1 + matrix(i, k, j)*a(i, k, 1)
          s2 = s2 + matrix(i, k, j)*a(i, k, 2)
          s3 = s3 + matrix(i, k, j)*a(i, k, 3)
        end do
        products(i, j, 1) = s1
        products(i, j, 2) = s2
        products(i, j, 3) = s3
      end do
    end do
  end subroutine three_products

  pure subroutine nine_dots(a, b, dots)
    real(mp), intent(in) :: a(matrix_lanes, matrix_length, 3), b(matrix_lanes, matrix_length, 3)
    real(mp), intent(out) :: dots(3, 3)
    real(mp) :: sums(matrix_lanes, 3, 3), s11, s21, s31, s12, s22, s32, s13, s23, s33
    integer :: i, j

    do j = 1, matrix_lanes
      s11 = 0
      s21 = 0
      s31 = 0
      s12 = 0
      s22 = 0
      s32 = 0
      s13 = 0
      s23 = 0
      s33 = 0
      do i = 1, matrix_length
        s11 = s11 + a(j, i, 1)*b(j, i, 1)
        s21 = s21 + a(j, i, 2)*b(j, i, 1)
        s31 = s31 + a(j, i, 3)*b(j, i, 1)
        s12 = s12 + a(j, i, 1)*b(j, i, 2)
        s22 = s22 + a(j, i, 2)*b(j, i, 2)
        s32 = s32 + a(j, i, 3)*b(j, i, 2)
        s13 = s13 + a(j, i, 1)*b(j, i, 3)
        s23 = s23 + a(j, i, 2)*b(j, i, 3)
        s33 = s33 + a(j, i, 3)*b(j, i, 3)
      end do
      sums(j, 1, 1) = s11
      sums(j, 2, 1) = s21
      sums(j, 3, 1) = s31
      sums(j, 1, 2) = s12
      sums(j, 2, 2) = s22
      sums(j, 3, 2) = s32
      sums(j, 1, 3) = s13
      sums(j, 2, 3) = s23
      sums(j, 3, 3) = s33
    end do
    call add_lanes(sums, dots)
  end subroutine nine_dots

  !> Neighbours are added, three times over. Unlike a sum along each row, that vectorises.
  pure subroutine add_lanes(sums, dots)
    real(mp), intent(in) :: sums(9*matrix_lanes)
    real(mp), intent(out) :: dots(9)
    real(mp) :: halves(36), quarters(18)

    halves = sums(1::2) + sums(2::2)
    quarters = halves(1::2) + halves(2::2)
    dots = quarters(1::2) + quarters(2::2)
  end subroutine add_lanes

end module khymnna_sums
