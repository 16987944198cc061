!> What Python calls, wrapped by f2py. A vector holds the nodes' fluctuation and then the mean strain, or their
!> forces and then the mean stress. The last two of each element's nodes stand for that mean.

subroutine connect_blas(addresses)
  use implicit_blas, only: connect
  implicit none
  integer(8), intent(in) :: addresses(4)

  call connect(addresses)
end subroutine connect_blas

subroutine strains(nodes, slopes, basis, vector, strain, n, nslopes, npoints, nelements, nnodes)
  use implicit_elements, only: wp, strain_at
  implicit none
  integer, intent(in) :: n, nslopes, npoints, nelements, nnodes, nodes(n, nelements)
  double precision, intent(in) :: slopes(nslopes, npoints, nelements), basis(6, 6), vector(3, nnodes)
  double precision, intent(out) :: strain(npoints, nelements, 6)
  real(wp) :: u(3, n - 2), mean(6)
  integer :: e, q

  mean = matmul(basis, [vector(:, nnodes - 1:)])
  do e = 1, nelements
    u = vector(:, max(nodes(:n - 2, e), 1))  ! a held node has no slopes
    do q = 1, npoints
      strain(q, e, :) = mean + strain_at(n - 2, slopes(:, q, e), u)
    end do
  end do
end subroutine strains

subroutine forces(nodes, slopes, weights, basis, stress, nnodes, vector, n, nslopes, npoints, nelements)
  use implicit_elements, only: wp, add_force
  implicit none
  integer, intent(in) :: n, nslopes, npoints, nelements, nnodes, nodes(n, nelements)
  double precision, intent(in) :: slopes(nslopes, npoints, nelements), weights(npoints, nelements), basis(6, 6)
  double precision, intent(in) :: stress(npoints*nelements, 6)
  double precision, intent(out) :: vector(3, nnodes)
  real(wp) :: force(n - 2, 3), s(6), mean(6)
  integer :: e, q, a

  vector = 0
  mean = 0
  do e = 1, nelements
    force = 0
    do q = 1, npoints
      s = weights(q, e)*stress(q + npoints*(e - 1), :)
      mean = mean + s
      call add_force(n - 2, slopes(:, q, e), s, force)
    end do
    do a = 1, n - 2
      if (nodes(a, e) > 0) vector(:, nodes(a, e)) = vector(:, nodes(a, e)) + force(a, :)
    end do
  end do
  vector(:, nnodes - 1:) = reshape(matmul(mean, basis), [3, 2])
end subroutine forces

!> The stress of each point for its strain, in place.
subroutine respond(moduli, values, npoints)
  implicit none
  integer, intent(in) :: npoints
  double precision, intent(in) :: moduli(6, 6, npoints)
  double precision, intent(inout) :: values(npoints, 6)
  double precision :: stress(6)
  integer :: p, j

  do p = 1, npoints
    stress = 0
    do j = 1, 6
      stress = stress + moduli(:, j, p)*values(p, j)
    end do
    values(p, :) = stress
  end do
end subroutine respond

subroutine factorise_fronts(fronts, members, children, order, nodes, slopes, weights, basis, moduli, shift, factor, &
                            updates, done, nfronts, nmembers, nchildren, n, nslopes, npoints, nelements)
  use implicit_fronts, only: factorise
  implicit none
  integer, intent(in) :: nfronts, nmembers, nchildren, n, nslopes, npoints, nelements
  integer(8), intent(in) :: fronts(6, nfronts)
  integer, intent(in) :: members(nmembers), children(nchildren), order(nelements), nodes(n, nelements)
  double precision, intent(in) :: slopes(nslopes, npoints, nelements), weights(npoints, nelements), basis(6, 6)
  double precision, intent(in) :: moduli(6, 6, npoints, nelements), shift
  real, intent(inout) :: factor(*), updates(*)
  logical, intent(out) :: done

  done = factorise(fronts, members, children, order, nodes, slopes, weights, basis, moduli, shift, factor, updates)
end subroutine factorise_fronts

subroutine substitute(fronts, members, factor, back, x, nfronts, nmembers, nnodes)
  use implicit_fronts, only: forward, backward
  implicit none
  integer, intent(in) :: nfronts, nmembers, nnodes, members(nmembers)
  integer(8), intent(in) :: fronts(6, nfronts)
  real, intent(in) :: factor(*)
  logical, intent(in) :: back
  real, intent(inout) :: x(3, nnodes)

  if (back) then
    call backward(fronts, members, factor, x)
  else
    call forward(fronts, members, factor, x)
  end if
end subroutine substitute
