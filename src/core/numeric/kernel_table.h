// Included once for each instruction set, inside its namespace, after `Vec` and `square_root`.

#include "core/numeric/simd.h"

#include "core/numeric/column_kernels.h"
#include "core/numeric/learn_kernels.h"
#include "core/numeric/normal_kernels.h"
#include "core/numeric/random_kernels.h"
#include "core/numeric/surface_kernels.h"

#include "core/numeric/modulator_kernels.h"

constexpr Kernels kTable = {
    uniforms,        //
    normals,         //
    combine,         //
    multiply,        //
    flag_outside,    //
    tally,           //
    exp_column,      //
    log_column,      //
    truncated_step,  //
    matern,          //
    multiply_panel,  //
    solve_panel,     //
    expand,          //
    move_pair,       //
    best_partner,    //
    activate,        //
    back_propagate,  //
    modulate         //
};
