! SPDX-License-Identifier: BSD-3-Clause
! Solves a damped wave on a line from Fortran, through the interface for C.

! The part of asynchss.h that the program needs.
module asynchss
  use, intrinsic :: iso_c_binding
  implicit none
  integer(c_int), parameter :: ASYNCHSS_SUCCESS = 0, ASYNCHSS_REAL = 1, ASYNCHSS_COMPLEX = 2
  integer(c_int), parameter :: ASYNCHSS_INT32 = 32, ASYNCHSS_INT64 = 64

  interface
    integer(c_int) function asynchss_create_fortran(solver, comm, value_type, index_type, &
        index_base, num_rows, row_starts, columns, values) bind(c)
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int), value :: comm, value_type, index_type, index_base
      integer(c_int64_t), value :: num_rows
      type(*), intent(in) :: row_starts(*), columns(*), values(*)
    end function

    integer(c_int) function asynchss_set_parameter(solver, name, value) bind(c)
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function

    integer(c_int) function asynchss_solve(solver, num_columns, b, ldb, x, ldx) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: num_columns
      integer(c_int64_t), value :: ldb, ldx
      type(*), intent(in) :: b(*)
      type(*), intent(inout) :: x(*)
    end function

    integer(c_int) function asynchss_report_number(solver, key, value) bind(c)
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: key(*)
      real(c_double), intent(out) :: value
    end function

    integer(c_int) function asynchss_destroy(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function

    type(c_ptr) function asynchss_error_message() bind(c)
      import
    end function

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    character(kind=c_char), pointer :: message(:)
    if (status /= ASYNCHSS_SUCCESS) then
      call c_f_pointer(asynchss_error_message(), message, [strlen(asynchss_error_message())])
      print *, message
      error stop
    end if
  end subroutine
end module

program wave
  use asynchss
  use mpi
  implicit none
  integer(c_int64_t), parameter :: rows = 1000 ! on each rank
  complex(c_double_complex), parameter :: diagonal = (1.9d0, 0.05d0), one = 1
  integer(c_int64_t) :: starts(rows + 1), columns(3 * rows), row, column, next
  complex(c_double_complex) :: values(3 * rows), b(rows), x(rows)
  real(c_double) :: residual
  type(c_ptr) :: solver
  integer :: rank, ranks, error

  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
  next = 1
  b = 0
  do row = 1, rows
    starts(row) = next
    do column = max(rank * rows + row - 1, 1_c_int64_t), min(rank * rows + row + 1, ranks * rows)
      columns(next) = column
      values(next) = merge(diagonal, -one, column == rank * rows + row)
      b(row) = b(row) + values(next) ! so the solution is 1 everywhere
      next = next + 1
    end do
  end do
  starts(rows + 1) = next
  x = 0

  call check(asynchss_create_fortran(solver, MPI_COMM_WORLD, ASYNCHSS_COMPLEX, ASYNCHSS_INT64, 1, &
                                     rows, starts, columns, values))
  call check(asynchss_set_parameter(solver, "Convergence Tolerance" // c_null_char, &
                                    "1e-10" // c_null_char))
  call check(asynchss_solve(solver, 1, b, rows, x, rows))
  call check(asynchss_report_number(solver, "residual" // c_null_char, residual))
  call check(asynchss_destroy(solver))

  if (rank == 0) print *, "The true residual is", residual
  if (maxval(abs(x - one)) > 1d-7) error stop "The solution is wrong."
  call MPI_Finalize(error)
end program
