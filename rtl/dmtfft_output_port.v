// SPDX-License-Identifier: GPL-3.0-or-later
//
// The AXI4-Stream master.
//
//   tdata    = in_inverse ? conj(in) : in
//   overflow = the OR of in_overflow over the frame so far, so with tlast it is the whole frame's
//
// A stall stops the whole pipeline through `ce`. That is a register, so tready has no path to the
// rest of the core; a spare register catches the word that is under way meanwhile.
//
// Width:   BITS for each part
// Latency: 1
`default_nettype none

module dmtfft_output_port #(
    parameter LANES      = 1,
    parameter SIZE_BITS  = 4,
    parameter CONJUGATES = 0,  // some frames are inverse
    parameter BITS       = 16
) (
    input  wire                    clk,
    input  wire                    rst,
    output reg                     ce,
    input  wire [SIZE_BITS-1:0]    size_mask,
    input  wire                    in_valid,
    input  wire                    in_inverse,
    input  wire                    in_overflow,
    input  wire [4:0]              in_exponent,
    input  wire [LANES*2*BITS-1:0] in_data,
    output wire                    done,  // a frame's last word is leaving the pipeline
    output reg                     tvalid,
    input  wire                    tready,
    output reg  [LANES*2*BITS-1:0] tdata,
    output reg                     tlast,
    output reg                     overflow,
    output reg  [4:0]              exponent
);
    localparam TOP_LANE = LANES - 1;

    reg  [SIZE_BITS-1:0]    index;  // of lane 0
    wire [SIZE_BITS-1:0]    top_index = index | TOP_LANE[SIZE_BITS-1:0];
    wire                    last      = top_index == size_mask;
    reg                     overflowed;
    wire [LANES*2*BITS-1:0] word;

    generate
        if (CONJUGATES != 0) begin : either_way
            dmtfft_conjugate #(.LANES(LANES), .BITS(BITS))
                conjugate (.enable(in_inverse), .in(in_data), .out(word));
        end else begin : forward
            assign word = in_data;
            wire unused = in_inverse;
        end
    endgenerate

    wire [LANES*2*BITS+6:0] fresh = {in_exponent, overflowed || in_overflow, last, word};
    reg  [LANES*2*BITS+6:0] spare;
    reg                     spare_full;
    wire                    taken   = ce && in_valid;
    wire                    offered = taken || spare_full;
    wire                    free    = tready || !tvalid;

    assign done = taken && last;

    always @(posedge clk)
        if (rst) begin
            ce         <= 0;
            spare_full <= 0;
            tvalid     <= 0;
            index      <= 0;
            overflowed <= 0;
        end else begin
            ce         <= free || !offered;
            spare_full <= offered && !free;
            if (free) tvalid <= offered;
            if (taken) index <= last ? 0 : top_index + 1;
            if (taken) overflowed <= !last && (overflowed || in_overflow);
        end

    always @(posedge clk) begin
        if (ce) spare <= fresh;
        if (free) {exponent, overflow, tlast, tdata} <= spare_full ? spare : fresh;
    end
endmodule

`default_nettype wire
