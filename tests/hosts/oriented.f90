!> A crushed point that turns under *ORIENTATION, as Abaqus is said to pass it: F = U R, and no DROT.
program oriented
  implicit none
  double precision, parameter :: one(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  double precision :: stress(6), state(600), tangent(36), spare(30), before(3, 3), after(3, 3), step(6), pnewdt
  character(len=80) :: name
  integer :: increment

  name = "PLAIN"
  stress = 0
  state = 0
  spare = 0
  after = one
  do increment = 1, 2
    before = after
    step = 0
    if (increment == 1) after(1, 1) = 0.7d0
    if (increment == 1) step(1) = -0.35d0
    if (increment == 2) after(:2, :2) = matmul(before(:2, :2), reshape([0.8d0, 0.6d0, -0.6d0, 0.8d0], [2, 2]))
    pnewdt = 1d36
    call umat(stress, state, tangent, spare(1), spare(2), spare(3), spare(4), spare(5), spare(11), spare(17), &
              spare(18), step, spare(24), 1d0, 0d0, 0d0, spare(26), spare(27), name, 3, 3, 6, size(state), &
              [7d4, 280d0], 2, spare(28), one, pnewdt, 1d0, before, after, 2, 1, 1, 1, [1, 1, 1, 0], increment)
    print "(a, i2)", "served", increment
  end do
end program oriented
