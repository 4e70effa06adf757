// SPDX-License-Identifier: GPL-3.0-or-later
//
// Counts one lane's positions in a frame, and gives the exponent of each one's twiddle factor.
//
//   position = {branch, sample, spare}, in which LANE stands above the DISTANCE_BITS lowest bits
//   factor   = exp(-j 2 pi exponent / 2^(BRANCH_BITS + SAMPLE_BITS))
//   exponent = (branch with its digits of DIGIT_BITS in reverse order) * sample
//
// Every algorithm here is this rule with other field widths.
//
// Latency: 0. `advance` moves on to the next position.
`default_nettype none

module dmtfft_exponent #(
    parameter BRANCH_BITS   = 2,
    parameter SAMPLE_BITS   = 2,
    parameter SPARE_BITS    = 0,
    parameter DIGIT_BITS    = 1,
    parameter LANES         = 1,
    parameter LANE          = 0,
    parameter DISTANCE_BITS = 0,
    parameter SWITCHED      = 0  // size_mask can be less than all ones
) (
    input  wire                                          clk,
    input  wire                                          rst,
    input  wire [BRANCH_BITS+SAMPLE_BITS+SPARE_BITS-1:0] size_mask,
    input  wire                                          advance,
    output reg  [BRANCH_BITS+SAMPLE_BITS-1:0]            exponent
);
    localparam POSITION_BITS = BRANCH_BITS + SAMPLE_BITS + SPARE_BITS;
    localparam LANE_FIELD    = (LANES - 1) << DISTANCE_BITS;
    localparam LANE_VALUE    = LANE << DISTANCE_BITS;

    reg  [POSITION_BITS-1:0] count;
    wire [POSITION_BITS-1:0] lanes    = LANE_FIELD[POSITION_BITS-1:0];
    wire [POSITION_BITS-1:0] position = count & ~lanes | LANE_VALUE[POSITION_BITS-1:0];
    wire [POSITION_BITS-1:0] next     = (position | lanes) + 1;

    always @(posedge clk)
        if (rst) count <= 0;
        else if (advance) count <= SWITCHED != 0 ? next & size_mask : next;

    // Shifts and adds, since this product is too small to deserve a DSP block.
    wire [BRANCH_BITS+SAMPLE_BITS-1:0] sample =
        {{BRANCH_BITS{1'b0}}, position[SPARE_BITS +: SAMPLE_BITS]};
    integer i;

    always @* begin
        exponent = 0;
        for (i = 0; i < BRANCH_BITS; i = i + 1)
            exponent = exponent
                     + (position[POSITION_BITS-1-(DIGIT_BITS == 2 ? i ^ 1 : i)] ? sample << i : 0);
    end
endmodule

`default_nettype wire
