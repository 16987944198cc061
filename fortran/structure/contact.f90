!> Kinematic contact of nodes with rigid bodies. Each node sees its body's surface as a plane that moves with it.
!> Impulses keep it from ending the step behind that plane, and from slipping as far as Coulomb's friction allows.
module structure_contact
  use khymnna_numbers, only: wp
  implicit none
  private
  public :: add_impulses

  integer, parameter :: max_sweeps = 100

contains

  !> Gauss and Seidel's method, from the impulses of the last step. One sweep is exact unless a body is free.
  pure subroutine add_impulses(count, pairs, planes, step, inverse_mass, displacement, velocity, impulse)
    integer, intent(in) :: count, pairs(2, count)  !< a node, and the reference node
    real(wp), intent(in) :: planes(5, count)  !< the normal, the gap at no displacement, and the friction
    real(wp), intent(in) :: step, inverse_mass(3, *), displacement(3, *)
    real(wp), intent(inout) :: velocity(3, *), impulse(3, count)
    real(wp) :: give(3), slip(3), shear(3), change(3), gap, pressing, normal_give, largest
    integer :: sweep, n

    do n = 1, count
      call apply(pairs(:, n), impulse(:, n), velocity)
    end do
    do sweep = 1, max_sweeps
      largest = 0
      do n = 1, count
        associate (node => pairs(1, n), body => pairs(2, n), normal => planes(:3, n), friction => planes(5, n))
          give = inverse_mass(:, node) + inverse_mass(:, body)
          normal_give = dot_product(give, normal**2)
          slip = velocity(:, node) - velocity(:, body)
          gap = planes(4, n) + dot_product(normal, displacement(:, node) - displacement(:, body) + step*slip)
          pressing = dot_product(normal, impulse(:, n))
          shear = impulse(:, n) - pressing*normal
          change = -impulse(:, n)
          if (normal_give > 1.0e-6_wp*maxval(give)) then
            pressing = max(pressing - gap/(step*normal_give), 0.0_wp)
            shear = shear - (slip - dot_product(normal, slip)*normal)/maxval(give)
            change = change + pressing*normal + shear*min(1.0_wp, friction*pressing/(norm2(shear) + 1.0e-100_wp))
          end if
          impulse(:, n) = impulse(:, n) + change
          call apply(pairs(:, n), change, velocity)
          largest = max(largest, maxval(abs(change*give)) - 1.0e-5_wp*maxval(abs(impulse(:, n)*give)))
        end associate
      end do
      if (largest <= 0) exit
    end do

  contains

    pure subroutine apply(pair, given, velocity)
      integer, intent(in) :: pair(2)
      real(wp), intent(in) :: given(3)
      real(wp), intent(inout) :: velocity(3, *)

      velocity(:, pair(1)) = velocity(:, pair(1)) + inverse_mass(:, pair(1))*given
      velocity(:, pair(2)) = velocity(:, pair(2)) - inverse_mass(:, pair(2))*given
    end subroutine apply

  end subroutine add_impulses

end module structure_contact
