// SPDX-License-Identifier: GPL-3.0-or-later
//
// The rotation after a stage whose only factors are 1 and -j.
//
//   out = -j in in the last quarter of every 2^PERIOD_BITS positions, and in elsewhere
//
// A position is as in dmtfft_exponent. Tag bit 0 collects overflows.
//
// Width:   BITS for each part
// Latency: 1
`default_nettype none

module dmtfft_trivial_rotator #(
    parameter        LANES         = 1,
    parameter        PERIOD_BITS   = 2,
    parameter        DISTANCE_BITS = 0,
    parameter        SWITCHED      = 0,
    parameter        TAG_BITS      = 1,
    parameter        BITS          = 16,
    parameter [71:0] OVERFLOW      = "saturate"
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire                    ce,
    input  wire [PERIOD_BITS-1:0]  size_mask,
    input  wire                    in_valid,
    input  wire [TAG_BITS-1:0]     in_tag,
    input  wire [LANES*2*BITS-1:0] in_data,
    output wire                    out_valid,
    output wire [TAG_BITS-1:0]     out_tag,
    output reg  [LANES*2*BITS-1:0] out_data
);
    wire [LANES*2*BITS-1:0] turned;
    wire [LANES-1:0]        clipped;
    wire [LANES-1:0]        overflows = in_valid ? clipped : 0;

    genvar lane;
    generate
        for (lane = 0; lane < LANES; lane = lane + 1) begin : lanes
            wire turn, unused_half_turn;

            dmtfft_exponent #(
                .BRANCH_BITS(1), .SAMPLE_BITS(1), .SPARE_BITS(PERIOD_BITS - 2),
                .LANES(LANES), .LANE(lane), .DISTANCE_BITS(DISTANCE_BITS), .SWITCHED(SWITCHED)
            ) counter (
                .clk(clk), .rst(rst), .size_mask(size_mask), .advance(ce && in_valid),
                .exponent({unused_half_turn, turn})
            );
            dmtfft_minus_j #(.BITS(BITS), .OVERFLOW(OVERFLOW)) quarter (
                .turn(turn), .in(in_data[lane*2*BITS +: 2*BITS]),
                .out(turned[lane*2*BITS +: 2*BITS]), .clipped(clipped[lane])
            );
        end
    endgenerate

    dmtfft_token #(.TAG_BITS(TAG_BITS), .CLOCKS(1)) token (
        .clk(clk), .rst(rst), .ce(ce), .in_valid(in_valid),
        .in_tag(in_tag | {{(TAG_BITS - 1){1'b0}}, |overflows}),
        .out_valid(out_valid), .out_tag(out_tag)
    );

    always @(posedge clk)
        if (ce) out_data <= turned;
endmodule

`default_nettype wire
