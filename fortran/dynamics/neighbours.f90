!> Which points of a cloud are near each other, or near the points of a shifted copy of the cloud.
module dynamics_neighbours
  use dynamics_batches, only: sp
  implicit none
  private
  public :: find_neighbours

  integer, parameter :: most_bins = 128  !< along an axis

contains

  !> Lists the pairs that are within `reach` now, and were at least `apart` at the start. The first shift is
  !> zero, and of two opposite ones only one is given. If more are found than fit, `found` still counts them all.
  pure subroutine find_neighbours(count, start, now, copies, start_shift, shift, reach, apart, room, pairs, arms, found)
    integer, intent(in) :: count, copies, room
    real(sp), intent(in) :: start(3, count), now(3, count), start_shift(3, copies), shift(3, copies), reach, apart
    integer, intent(inout) :: pairs(2, room)
    real(sp), intent(inout) :: arms(3, room)  !< from the second of a pair to the first, at the start
    integer, intent(out) :: found
    integer, allocatable :: first(:), sorted(:)
    real(sp), allocatable :: places(:, :)
    real(sp) :: low(3), high(3), width(3), x(3), arm(3)
    integer :: bins(3), from(3), to(3), copy, i, j, n, y, z, line

    low = minval(now, dim=2)
    high = maxval(now, dim=2)
    width = max(reach, (high - low)/(most_bins - 1))
    bins = int((high - low)/width) + 1
    call sort_into_bins(count, now, low, width, bins, first, sorted)
    places = now(:, sorted)

    found = 0
    do copy = 1, copies
      if (any(abs(shift(:, copy)) > high - low + reach)) cycle
      do j = 1, count
        x = now(:, j) + shift(:, copy)
        if (any(x < low - reach .or. x > high + reach)) cycle
        from = max(int((x - reach - low)/width), 0)
        to = min(int((x + reach - low)/width), bins - 1)
        do z = from(3), to(3)
          do y = from(2), to(2)
            line = bins(1)*(y + bins(2)*z) + 1
            do n = first(line + from(1)), first(line + to(1) + 1) - 1
              if (sum((places(:, n) - x)**2) > reach**2) cycle
              i = sorted(n)
              arm = start(:, i) - start(:, j) - start_shift(:, copy)
              if ((copy == 1 .and. i <= j) .or. sum(arm**2) < apart**2) cycle
              found = found + 1
              if (found > room) cycle
              pairs(:, found) = [i, j]
              arms(:, found) = arm
            end do
          end do
        end do
      end do
    end do
  end subroutine find_neighbours

  !> The points of bin k are sorted(first(k):first(k + 1) - 1).
  pure subroutine sort_into_bins(count, now, low, width, bins, first, sorted)
    integer, intent(in) :: count, bins(3)
    real(sp), intent(in) :: now(3, count), low(3), width(3)
    integer, allocatable, intent(out) :: first(:), sorted(:)
    integer, allocatable :: bin(:)
    integer :: place(3), i

    allocate (first(product(bins) + 1), sorted(count), bin(count))
    first = 0
    do i = 1, count
      place = max(0, min(int((now(:, i) - low)/width), bins - 1))
      bin(i) = 1 + place(1) + bins(1)*(place(2) + bins(2)*place(3))
      first(bin(i)) = first(bin(i)) + 1
    end do
    first(1) = first(1) + 1
    do i = 2, size(first)
      first(i) = first(i) + first(i - 1)
    end do
    do i = 1, count
      first(bin(i)) = first(bin(i)) - 1
      sorted(first(bin(i))) = i
    end do
  end subroutine sort_into_bins

end module dynamics_neighbours
