!> The scaled form. The stress is divided by the yield surface's extent on each axis, and split
!> into a radius r and a unit direction u. Both networks see u and log(kappa + kappa_offset).
!>   1. Yield function: r/exp(y) - 1, with y from the yield network. As y is bounded, the elastic
!>      domain is closed and contains the origin.
!>   2. Flow direction: (u + t - (u.t)*u)/extent, normalised, with t from the flow network. The
!>      network only adds what is normal to u, so stress.flow > 0 whatever it says.
!> Past the largest kappa of the training data, the surface and the flow stay as they are.
module khymnna_scaled_form
  use khymnna_algebra, only: wp, ncomp, identity, norm, times
  use khymnna_material, only: material_model, plastic_response, ndomain
  use khymnna_network, only: ninputs, evaluate
  use khymnna_symmetry, only: split_direction
  implicit none
  private
  public :: scaled_response

contains

  pure subroutine scaled_response(model, weights, stress, kappa, yield_only, response)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: weights(*), stress(ncomp), kappa
    logical, intent(in) :: yield_only  !< skip the flow and all derivatives
    type(plastic_response), intent(out) :: response
    real(wp) :: scale(ncomp), radius, u(ncomp), x(ninputs), odd(ncomp), shifted, dlog, ratio
    real(wp), dimension(ncomp, ncomp) :: du, deven, dodd  ! columns are gradients by the stress
    real(wp) :: y(1), dy(ninputs, 1), g(ncomp), dg(ninputs, ncomp)
    real(wp) :: t(ncomp), dt(ninputs, ncomp), radial, dradial(ninputs)  ! gradients by stress and kappa
    real(wp) :: v(ncomp), dv(ninputs, ncomp), dlength(ninputs), reciprocal
    integer :: i

    scale = 1/model%extent
    u = stress*scale
    radius = max(norm(u), 1.0e-30_wp)
    reciprocal = 1/radius
    u = u*reciprocal
    do i = 1, ncomp
      du(:, i) = (identity(:, i) - u(i)*u)*(scale*reciprocal)
    end do
    call split_direction(model, u, du, x(:ncomp), deven, odd, dodd)
    shifted = min(max(kappa, 0.0_wp), model%upper(ndomain)) + model%kappa_offset
    x(ninputs) = log(shifted)

    if (yield_only) then
      call evaluate(model%yield_net, weights, x, y)
      response%yield = radius*exp(-y(1)) - 1
      return
    end if

    call evaluate(model%yield_net, weights, x, y, dy)
    call evaluate(model%flow_net, weights, x, g, dg)
    dlog = merge(1/shifted, 0.0_wp, kappa < model%upper(ndomain))
    ratio = radius*exp(-y(1))
    response%yield = ratio - 1
    response%yield_by_stress = ratio*(u*scale*reciprocal - times(deven, dy(:ncomp, 1)))
    response%yield_by_hardening = [-ratio*dy(ninputs, 1)*dlog, 0.0_wp]

    t = odd*g
    do i = 1, ncomp
      dt(:ncomp, i) = odd(i)*times(deven, dg(:ncomp, i)) + g(i)*dodd(:, i)
      dt(ninputs, i) = odd(i)*dg(ninputs, i)*dlog
    end do
    radial = 1 - dot_product(u, t)
    dradial = -(u(1)*dt(:, 1) + u(2)*dt(:, 2) + u(3)*dt(:, 3))
    dradial(:ncomp) = dradial(:ncomp) - times(du, t)
    v = (t + radial*u)*scale
    reciprocal = 1/max(norm(v), 1.0e-30_wp*scale(1))
    do i = 1, ncomp
      dt(:ncomp, i) = dt(:ncomp, i) + radial*du(:, i)
      dv(:, i) = (dt(:, i) + u(i)*dradial)*(scale(i)*reciprocal)
    end do

    v = v*reciprocal
    dlength = v(1)*dv(:, 1) + v(2)*dv(:, 2) + v(3)*dv(:, 3)
    response%flow = v
    do i = 1, ncomp
      response%flow_by_stress(i, :) = dv(:ncomp, i) - v(i)*dlength(:ncomp)
      response%flow_by_hardening(i, 1) = dv(ninputs, i) - v(i)*dlength(ninputs)
      response%flow_by_hardening(i, 2) = 0
    end do
  end subroutine scaled_response

end module khymnna_scaled_form
