!> The BLAS and LAPACK that SciPy brings, called by their addresses, so that nothing has to be linked.
module implicit_blas
  use, intrinsic :: iso_c_binding, only: c_char, c_int, c_float, c_intptr_t, c_null_funptr, c_f_procpointer
  implicit none
  private
  public :: connect, gemm, syrk, trsm, potrf

  abstract interface
    subroutine gemm_like(transa, transb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc) bind(c)
      import :: c_char, c_int, c_float
      implicit none
      character(kind=c_char, len=1), intent(in) :: transa, transb
      integer(c_int), intent(in) :: m, n, k, lda, ldb, ldc
      real(c_float), intent(in) :: alpha, a(*), b(*), beta
      real(c_float), intent(inout) :: c(*)
    end subroutine gemm_like

    subroutine syrk_like(uplo, trans, n, k, alpha, a, lda, beta, c, ldc) bind(c)
      import :: c_char, c_int, c_float
      implicit none
      character(kind=c_char, len=1), intent(in) :: uplo, trans
      integer(c_int), intent(in) :: n, k, lda, ldc
      real(c_float), intent(in) :: alpha, a(*), beta
      real(c_float), intent(inout) :: c(*)
    end subroutine syrk_like

    subroutine trsm_like(side, uplo, trans, diag, m, n, alpha, a, lda, b, ldb) bind(c)
      import :: c_char, c_int, c_float
      implicit none
      character(kind=c_char, len=1), intent(in) :: side, uplo, trans, diag
      integer(c_int), intent(in) :: m, n, lda, ldb
      real(c_float), intent(in) :: alpha, a(*)
      real(c_float), intent(inout) :: b(*)
    end subroutine trsm_like

    subroutine potrf_like(uplo, n, a, lda, info) bind(c)
      import :: c_char, c_int, c_float
      implicit none
      character(kind=c_char, len=1), intent(in) :: uplo
      integer(c_int), intent(in) :: n, lda
      real(c_float), intent(inout) :: a(*)
      integer(c_int), intent(out) :: info
    end subroutine potrf_like
  end interface

  procedure(gemm_like), pointer, protected :: gemm
  procedure(syrk_like), pointer, protected :: syrk
  procedure(trsm_like), pointer, protected :: trsm
  procedure(potrf_like), pointer, protected :: potrf

contains

  subroutine connect(addresses)
    integer(c_intptr_t), intent(in) :: addresses(4)

    call c_f_procpointer(transfer(addresses(1), c_null_funptr), gemm)
    call c_f_procpointer(transfer(addresses(2), c_null_funptr), syrk)
    call c_f_procpointer(transfer(addresses(3), c_null_funptr), trsm)
    call c_f_procpointer(transfer(addresses(4), c_null_funptr), potrf)
  end subroutine connect

end module implicit_blas
