!> A multifrontal Cholesky factorisation in single precision, straight from the elements (Duff and Reid, 1983).
!>
!> A front eliminates its own nodes. It holds their columns of L, the panel, and leaves its parent an update for its
!> other nodes. Children come first. The last front owns the mean strain, and its panel stays the condensed stiffness.
!> hymnna_umat/fem/fronts.py lays them out.
module implicit_fronts
  use, intrinsic :: iso_fortran_env, only: int64
  use implicit_blas, only: gemm, syrk, trsm, potrf
  use implicit_elements, only: wp, sp, operator_at
  implicit none
  private
  public :: factorise, forward, backward

  !> The rows of the table of fronts. Places count from one, and a further column ends the last range.
  integer, parameter :: own = 1, first_node = 2, first_element = 3, first_child = 4, panel_at = 5, update_at = 6

contains

  !> Each element's diagonal is raised by the share `shift`, against round-off. False if that was not enough.
  logical function factorise(fronts, members, children, order, nodes, slopes, weights, basis, moduli, shift, &
                             factor, updates) result(done)
    integer(int64), intent(in), contiguous :: fronts(:, :)
    integer, intent(in), contiguous :: members(:), children(:), order(:), nodes(:, :)
    real(wp), intent(in), contiguous :: slopes(:, :, :), weights(:, :), moduli(:, :, :, :)
    real(wp), intent(in) :: basis(6, 6), shift
    real(sp), intent(inout) :: factor(*), updates(*)
    integer, allocatable :: place(:)
    integer :: f, i, k, m, info

    allocate (place(0:maxval(members)), source=-huge(1))
    done = .false.
    do f = 1, size(fronts, 2) - 1
      associate (all_nodes => members(fronts(first_node, f):fronts(first_node, f + 1) - 1), &
                 p => fronts(panel_at, f), u => fronts(update_at, f))
        place(all_nodes) = [(3*i, i=0, size(all_nodes) - 1)]
        k = 3*int(fronts(own, f))
        m = 3*size(all_nodes) - k
        factor(p:p + int(k + m, int64)*k - 1) = 0
        call assemble(factor(p), updates(u))
        if (m == 0) exit
        call potrf("L", k, factor(p), k + m, info)
        if (info /= 0) return
        call trsm("R", "L", "T", "N", m, k, 1.0_sp, factor(p), k + m, factor(p + k), k + m)
        call syrk("L", "N", m, k, -1.0_sp, factor(p + k), k + m, 1.0_sp, updates(u), m)
      end associate
    end do
    done = .true.

  contains

    !> Only the lower triangles are kept.
    subroutine assemble(panel, update)
      real(sp), intent(inout) :: panel(k + m, k), update(k + 1:k + m, k + 1:k + m)
      integer(int64) :: i
      integer :: j

      do j = k + 1, k + m
        update(j:, j) = 0
      end do
      do i = fronts(first_element, f), fronts(first_element, f + 1) - 1
        call add_element(order(i), panel, update)
      end do
      do i = fronts(first_child, f), fronts(first_child, f + 1) - 1
        associate (c => children(i))
          call add_update(members(fronts(first_node, c) + fronts(own, c):fronts(first_node, c + 1) - 1), &
                          updates(fronts(update_at, c)), panel, update)
        end associate
      end do
    end subroutine assemble

    subroutine add_element(e, panel, update)
      integer, intent(in) :: e
      real(sp), intent(inout) :: panel(k + m, k), update(k + 1:k + m, k + 1:k + m)
      real(sp), dimension(3*size(nodes, 1), 6, size(weights, 1)) :: b, stress
      real(sp) :: matrix(3*size(nodes, 1), 3*size(nodes, 1)), d(6)
      integer :: at(size(nodes, 1)), n, q, i, j

      n = size(matrix, 1)
      do q = 1, size(weights, 1)
        call operator_at(size(nodes, 1) - 2, slopes(:, q, e), basis, b(:, :, q))
        do j = 1, 6
          d = real(weights(q, e)*moduli(:, j, q, e), sp)
          stress(:, j, q) = d(1)*b(:, 1, q) + d(2)*b(:, 2, q) + d(3)*b(:, 3, q) + d(4)*b(:, 4, q) &
                            + d(5)*b(:, 5, q) + d(6)*b(:, 6, q)
        end do
      end do
      call gemm("N", "T", n, n, size(b)/n, 1.0_sp, b, n, stress, n, 0.0_sp, matrix, n)
      do j = 1, n
        matrix(j, j) = matrix(j, j)*real(1 + shift, sp)
      end do
      at = place(nodes(:, e))
      do j = 1, size(at)
        do i = 1, size(at)
          if (at(j) < 0 .or. at(i) < at(j)) cycle
          associate (block => matrix(3*i - 2:3*i, 3*j - 2:3*j), r => at(i), c => at(j))
            if (c < k) then
              panel(r + 1:r + 3, c + 1:c + 3) = panel(r + 1:r + 3, c + 1:c + 3) + block
            else
              update(r + 1:r + 3, c + 1:c + 3) = update(r + 1:r + 3, c + 1:c + 3) + block
            end if
          end associate
        end do
      end do
    end subroutine add_element

    !> A child's nodes are in the order of its parent's, and mostly in runs.
    subroutine add_update(others, left, panel, update)
      integer, intent(in) :: others(:)
      real(sp), intent(in) :: left(3*size(others), 3*size(others))
      real(sp), intent(inout) :: panel(k + m, k), update(k + 1:k + m, k + 1:k + m)
      integer :: to(3*size(others)), last(3*size(others)), i, j, c

      to = [((place(others(i)) + j, j=1, 3), i=1, size(others))]
      last(size(to)) = size(to)
      do i = size(to) - 1, 1, -1
        last(i) = merge(last(i + 1), i, to(i + 1) == to(i) + 1)
      end do
      do j = 1, size(to)
        c = to(j)
        i = j
        do while (i <= size(to))
          if (c <= k) then
            panel(to(i):to(last(i)), c) = panel(to(i):to(last(i)), c) + left(i:last(i), j)
          else
            update(to(i):to(last(i)), c) = update(to(i):to(last(i)), c) + left(i:last(i), j)
          end if
          i = last(i) + 1
        end do
      end do
    end subroutine add_update

  end function factorise

  !> x becomes inverse(L) x. That leaves the condensed load in the place of the mean strain.
  subroutine forward(fronts, members, factor, x)
    integer(int64), intent(in), contiguous :: fronts(:, :)
    integer, intent(in), contiguous :: members(:)
    real(sp), intent(in) :: factor(*)
    real(sp), intent(inout), contiguous :: x(:, :)
    real(sp), allocatable :: local(:, :)
    integer :: f, k, n

    allocate (local, mold=x)
    do f = 1, size(fronts, 2) - 2
      associate (all_nodes => members(fronts(first_node, f):fronts(first_node, f + 1) - 1), p => fronts(panel_at, f))
        k = int(fronts(own, f))
        n = size(all_nodes)
        local(:, :n) = x(:, all_nodes)
        call down(3*n, 3*k, factor(p), local)
        x(:, all_nodes) = local(:, :n)
      end associate
    end do
  end subroutine forward

  !> The rest of the way, once the mean strain is in its place.
  subroutine backward(fronts, members, factor, x)
    integer(int64), intent(in), contiguous :: fronts(:, :)
    integer, intent(in), contiguous :: members(:)
    real(sp), intent(in) :: factor(*)
    real(sp), intent(inout), contiguous :: x(:, :)
    real(sp), allocatable :: local(:, :)
    integer :: f, k, n

    allocate (local, mold=x)
    do f = size(fronts, 2) - 2, 1, -1
      associate (all_nodes => members(fronts(first_node, f):fronts(first_node, f + 1) - 1), p => fronts(panel_at, f))
        k = int(fronts(own, f))
        n = size(all_nodes)
        local(:, :n) = x(:, all_nodes)
        call up(3*n, 3*k, factor(p), local)
        x(:, all_nodes(:k)) = local(:, :k)
      end associate
    end do
  end subroutine backward

  !> A node's three columns at a time. The panels are too narrow for BLAS to gain.
  pure subroutine down(n, k, l, x)
    integer, intent(in) :: n, k
    real(sp), intent(in) :: l(n, k)
    real(sp), intent(inout) :: x(n)
    real(sp) :: a, b, c
    integer :: j

    do j = 1, k, 3
      a = x(j)/l(j, j)
      b = (x(j + 1) - a*l(j + 1, j))/l(j + 1, j + 1)
      c = (x(j + 2) - a*l(j + 2, j) - b*l(j + 2, j + 1))/l(j + 2, j + 2)
      x(j:j + 2) = [a, b, c]
      x(j + 3:) = x(j + 3:) - a*l(j + 3:, j) - b*l(j + 3:, j + 1) - c*l(j + 3:, j + 2)
    end do
  end subroutine down

  pure subroutine up(n, k, l, x)
    integer, intent(in) :: n, k
    real(sp), intent(in) :: l(n, k)
    real(sp), intent(inout) :: x(n)
    real(sp) :: a, b, c
    integer :: i, j

    do j = k - 2, 1, -3
      a = x(j)
      b = x(j + 1)
      c = x(j + 2)
      do i = j + 3, n
        a = a - l(i, j)*x(i)
        b = b - l(i, j + 1)*x(i)
        c = c - l(i, j + 2)*x(i)
      end do
      c = c/l(j + 2, j + 2)
      b = (b - c*l(j + 2, j + 1))/l(j + 1, j + 1)
      x(j:j + 2) = [(a - b*l(j + 1, j) - c*l(j + 2, j))/l(j, j), b, c]
    end do
  end subroutine up

end module implicit_fronts
