!> The scaled form. The stress is divided by the yield surface's extent on each axis, and split
!> into a radius r and a unit direction u. Both networks see u and log(kappa + kappa_offset).
!>   1. Yield function: r/exp(y) - 1, with y from the yield network. As y is bounded, the elastic
!>      domain is closed and contains the origin.
!>   2. Flow direction: (u + t - (u.t)*u)/extent, normalised, with t from the flow network. The
!>      network only adds what is normal to u, so stress.flow > 0 whatever it says.
!> Past the largest kappa of the training data, the surface and the flow stay as they are.
module khymnna_response
  use khymnna_algebra, only: wp, ncomp
  use khymnna_invariants, only: invariants, find_invariants, nvariables
  use khymnna_material, only: material_model, plastic_response, ndomain
  use khymnna_network, only: ninputs, evaluate
  implicit none
  private
  public :: respond, nearly_convex

  logical, parameter :: nearly_convex = .true.  !< training sees to that

contains

  pure subroutine respond(model, stress, hardening, yield_only, response)
    type(material_model), intent(in) :: model
    real(wp), intent(in) :: stress(ncomp), hardening(2)
    logical, intent(in) :: yield_only  !< skip the flow and all derivatives
    type(plastic_response), intent(out) :: response
    type(invariants) :: z
    real(wp) :: scale(ncomp), g(0:ncomp), dg(ninputs, 0:ncomp)  ! g(0) is y
    real(wp) :: t(ncomp), v(ncomp), radial, reciprocal, kappa
    real(wp) :: dt(nvariables, ncomp), dv(nvariables, ncomp), dradial(nvariables), gradient(nvariables)
    integer :: i

    scale = model%scale
    kappa = hardening(1)
    call find_invariants(model, stress, scale, min(max(kappa, 0.0_wp), model%most(ndomain)) + model%kappa_offset, &
                         .not. yield_only, z)
    if (yield_only) then
      call evaluate(model%nets(:, 1), model%weights, z%x, g)
      response%yield = z%length*exp(-g(0)) - 1
      return
    end if
    if (kappa >= model%most(ndomain)) z%dx(:, ninputs) = 0
    call evaluate(model%nets(:, 1), model%weights, z%x, g, dg, model%nets(:, 2))

    reciprocal = exp(-g(0))
    gradient = z%dx(:, 1)*dg(1, 0) + z%dx(:, 2)*dg(2, 0) + z%dx(:, 3)*dg(3, 0) + z%dx(:, 4)*dg(4, 0)
    gradient = reciprocal*(z%dlength - z%length*gradient)
    response%yield = z%length*reciprocal - 1
    response%yield_by_stress = gradient(:ncomp)
    response%yield_by_hardening = [gradient(nvariables), 0.0_wp]

    radial = 1
    dradial = 0
    do i = 1, ncomp
      t(i) = z%odd(i)*g(i)
      dt(:, i) = z%odd(i)*(z%dx(:, 1)*dg(1, i) + z%dx(:, 2)*dg(2, i) + z%dx(:, 3)*dg(3, i) + z%dx(:, 4)*dg(4, i)) &
                 + g(i)*z%dodd(:, i)
      radial = radial - z%u(i)*t(i)
      dradial = dradial - (z%u(i)*dt(:, i) + t(i)*z%du(:, i))
    end do
    gradient = 0  ! of half the square of v
    do i = 1, ncomp
      v(i) = scale(i)*(t(i) + radial*z%u(i))
      dv(:, i) = scale(i)*(dt(:, i) + radial*z%du(:, i) + z%u(i)*dradial)
      gradient = gradient + v(i)*dv(:, i)
    end do
    reciprocal = 1/sqrt(v(1)**2 + v(2)**2 + v(3)**2 + 1.0e-100_wp)
    do i = 1, ncomp
      response%flow(i) = reciprocal*v(i)
      dv(:, i) = reciprocal*(dv(:, i) - (v(i)*reciprocal**2)*gradient)
      response%flow_by_stress(i, :) = [dv(1, i), dv(2, i), dv(3, i)]
      response%flow_by_hardening(i, :) = [dv(nvariables, i), 0.0_wp]
    end do
  end subroutine respond

end module khymnna_response
