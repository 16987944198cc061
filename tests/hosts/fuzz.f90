!> fuzz CALLS NAME...: random walks of 20 calls, with increments from 1e-14 to 10.
!> For each material it prints the calls that were cut back: those with non-finite input, those of up to
!> ten yield strains and larger ones. Anything unsound ends the run.
program fuzz
  use, intrinsic :: ieee_arithmetic
  implicit none
  integer, parameter :: long = selected_int_kind(18)
  double precision :: point(508), before(508), increment(6), tangent(36), pnewdt, r(11), bad(4), size_of
  character(len=80) :: name
  integer :: calls, material, i, n, kind_of, cut(3), tried(3), ntens, ndi
  integer, external :: components

  bad = [ieee_value(1d0, [ieee_quiet_nan, ieee_positive_inf, ieee_negative_inf]), 1d300]
  call get_command_argument(1, name)
  read (name, *) calls
  do material = 2, command_argument_count()
    call get_command_argument(material, name)
    ntens = components(name)
    ndi = ntens/3 + 1
    call random_seed(size=n)
    call random_seed(put=[(material + 77*i, i=1, n)])
    cut = 0
    tried = 0
    do i = 0, calls - 1
      if (mod(i, 20) == 0) then
        point = 0
        increment = 0
      end if
      call random_number(r)
      if (r(1) < 0.15) then
        increment = -increment
      else
        increment = 2*[r(2:4), r(9:11)] - 1
        increment(ntens + 1:) = 0
        if (r(1) < 0.3) increment = merge(sign(1d0, increment(1)), 0d0, [(n <= ndi, n=1, 6)])
        if (r(1) > 0.9) increment(1 + int(ntens*r(6))) = 0
        increment = increment/tensor_norm(increment)*10**(1 - 15*r(5))
      end if
      size_of = tensor_norm(increment)
      kind_of = merge(2, 3, size_of <= 10*0.061d0)

      before = point
      if (r(7) < 0.01) then
        kind_of = 1
        point(1 + int(ntens*r(6))) = bad(1 + int(4*r(8)))
        if (r(7) < 0.003) point = [before(:8), bad(1 + int(4*r(8))), before(10:)]
        call refuse(increment)
        point = before
        call refuse([increment(:2), bad(1 + int(4*r(8))), increment(4:)])
      else
        call call_umat(name, point, increment, tangent, pnewdt)
      end if
      tried(kind_of) = tried(kind_of) + 1
      if (.not. (all(ieee_is_finite(point)) .and. all(ieee_is_finite(tangent)))) error stop "not finite"
      if (maxval(abs(point(:6))) > merge(0.03d0, 0.1d0, ntens == 3)) error stop "a stress far beyond the limit load"
      if (point(8) < before(8) .or. point(7) < 0) error stop "negative dissipation or stored energy"
      if (pnewdt < 1) then
        cut(kind_of) = cut(kind_of) + 1
        if (any(abs(point - before) > 0)) error stop "a refused call changed the point"
      end if
    end do
    print "(a, 6(1x, i0))", trim(name), (cut(i), tried(i), i=1, 3)
  end do

contains

  subroutine refuse(strain)
    double precision, intent(in) :: strain(6)
    integer(long) :: bits(508)

    bits = transfer(point, bits)
    call call_umat(name, point, strain, tangent, pnewdt)
    if (pnewdt >= 1 .or. any(bits /= transfer(point, bits))) error stop "non-finite input was not refused"
    if (.not. all(ieee_is_finite(tangent))) error stop "not finite"
  end subroutine refuse

  double precision function tensor_norm(e)
    double precision, intent(in) :: e(6)

    tensor_norm = sqrt(sum(e(:ndi)**2) + sum(e(ndi + 1:)**2)/2)
  end function tensor_norm

end program fuzz
