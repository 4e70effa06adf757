// SPDX-License-Identifier: GPL-3.0-or-later
//
// Stands for a multiplier on a lane whose factors are all 1, and keeps it in step with the others.
//
//   product = in * 2^FRACTION_BITS
//
// Widths:  BITS to PRODUCT_BITS
// Latency: 3
`default_nettype none

module dmtfft_unit_multiplier #(
    parameter BITS          = 16,
    parameter FRACTION_BITS = 15,
    parameter PRODUCT_BITS  = 32
) (
    input  wire                      clk,
    input  wire                      ce,
    input  wire [2*BITS-1:0]         in,
    output wire [2*PRODUCT_BITS-1:0] product
);
    localparam SIGN_BITS = PRODUCT_BITS - BITS - FRACTION_BITS;

    wire [BITS-1:0] re, im;

    dmtfft_registers #(.BITS(2 * BITS), .CLOCKS(3))
        balance (.clk(clk), .ce(ce), .in(in), .out({re, im}));

    assign product = {{SIGN_BITS{re[BITS-1]}}, re, {FRACTION_BITS{1'b0}},
                      {SIGN_BITS{im[BITS-1]}}, im, {FRACTION_BITS{1'b0}}};
endmodule

`default_nettype wire
