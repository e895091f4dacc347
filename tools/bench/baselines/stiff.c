/* stiff.deck by CVODE's BDF, with the exact Jacobian. Prints the final states and the seconds of set-up and solving. */
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <time.h>

static const double LINEAR[8][8] = {
    {-1.71, 0.43, 8.32},         {1.71, -8.75},
    {0, 0, -10.03, 0.43, 0.035}, {0, 8.32, 1.71, -1.12},
    {0, 0, 0, 0, -1.745, 0.43, 0.43}, {0, 0, 0, 0.69, 1.71, -0.43, 0.69},
    {0, 0, 0, 0, 0, 0, -1.81},   {0, 0, 0, 0, 0, 0, 1.81},
};

static int rates(double t, N_Vector states, N_Vector out, void *data) {
    const double *y = NV_DATA_S(states);
    double *f = NV_DATA_S(out), binding = 280 * y[5] * y[7];
    f[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
    f[1] = 1.71 * y[0] - 8.75 * y[1];
    f[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
    f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
    f[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
    f[5] = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
    f[6] = binding - 1.81 * y[6];
    f[7] = -f[6];
    return 0;
}

static int jacobian(double t, N_Vector states, N_Vector f, SUNMatrix out, void *data, N_Vector a, N_Vector b, N_Vector c) {
    const double *y = NV_DATA_S(states);
    for (int i = 0; i < 8; i++)
        for (int j = 0; j < 8; j++) SM_ELEMENT_D(out, i, j) = LINEAR[i][j];
    for (int i = 5; i < 8; i++) {
        SM_ELEMENT_D(out, i, 5) += (i == 6 ? 280 : -280) * y[7];
        SM_ELEMENT_D(out, i, 7) += (i == 6 ? 280 : -280) * y[5];
    }
    return 0;
}

int main(void) {
    struct timespec start, end;
    SUNContext context;
    double t;
    clock_gettime(CLOCK_MONOTONIC, &start);
    SUNContext_Create(0, &context);
    N_Vector y = N_VNew_Serial(8, context);
    N_VConst(0, y);
    NV_Ith_S(y, 0) = 1, NV_Ith_S(y, 7) = 0.0057;
    void *solver = CVodeCreate(CV_BDF, context);
    SUNMatrix matrix = SUNDenseMatrix(8, 8, context);
    CVodeInit(solver, rates, 0, y);
    CVodeSStolerances(solver, 1e-8, 1e-13);
    CVodeSetLinearSolver(solver, SUNLinSol_Dense(y, matrix, context), matrix);
    CVodeSetJacFn(solver, jacobian);
    CVodeSetMaxNumSteps(solver, 100000);
    int flag = CVode(solver, 321.8122, y, &t, CV_NORMAL);
    clock_gettime(CLOCK_MONOTONIC, &end);
    for (int i = 0; i < 8; i++) printf("%.17g ", NV_Ith_S(y, i));
    printf("%.9f\n", (end.tv_sec - start.tv_sec) + 1e-9 * (end.tv_nsec - start.tv_nsec));
    return flag < 0;
}
