// SPDX-License-Identifier: GPL-3.0-or-later
//
// The AXI4-Stream slave. It takes each frame's direction and size with the frame's first word.
//
//   out = inverse ? conj(tdata) : tdata
//
// A new direction costs no clock. A new size waits here until every earlier frame is `done`; then
// `restart` resets the pipeline, and size_mask becomes the size less 1. A log2_size that is not a
// multiple of DIGIT_BITS from DIGIT_BITS to SIZE_BITS stands for SIZE_BITS.
//
// Width:   BITS for each part
// Latency: 1
`default_nettype none

module dmtfft_input_port #(
    parameter LANES      = 1,
    parameter SIZE_BITS  = 4,
    parameter DIGIT_BITS = 1,
    parameter CONJUGATES = 0,  // some frames are inverse
    parameter SWITCHED   = 0,  // some frames are shorter
    parameter BITS       = 16
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire                    ce,
    input  wire                    tvalid,
    output wire                    tready,
    input  wire [LANES*2*BITS-1:0] tdata,
    input  wire                    inverse,
    input  wire [4:0]              log2_size,
    input  wire                    done,
    output wire                    restart,
    output wire [SIZE_BITS-1:0]    size_mask,
    output wire                    out_valid,
    output reg                     out_inverse,
    output wire [LANES*2*BITS-1:0] out_data
);
    localparam TOP_LANE = LANES - 1;

    reg  [SIZE_BITS-1:0]    index;  // of the next word's lane 0
    wire [SIZE_BITS-1:0]    top_index = index | TOP_LANE[SIZE_BITS-1:0];
    wire [SIZE_BITS-1:0]    frame_mask;  // of that word's frame
    wire                    waiting;
    reg                     full;
    reg  [LANES*2*BITS-1:0] word;

    assign tready    = ce && !waiting;
    assign out_valid = full && !waiting;

    always @(posedge clk)
        if (rst) begin
            index <= 0;
            full  <= 0;
        end else if (tready) begin
            if (tvalid) index <= (top_index + 1) & frame_mask;
            full <= tvalid;
        end

    always @(posedge clk)
        if (tready) begin
            word <= tdata;
            if (index == 0) out_inverse <= inverse && CONJUGATES != 0;
        end

    generate
        if (CONJUGATES != 0) begin : either_way
            dmtfft_conjugate #(.LANES(LANES), .BITS(BITS))
                conjugate (.enable(out_inverse), .in(word), .out(out_data));
        end else begin : forward
            assign out_data = word;
        end

        if (SWITCHED != 0) begin : any_size
            reg [SIZE_BITS-1:0] asked, word_mask, running_mask;
            reg [5:0]           frames;  // whole ones in the pipeline: one or two for each stage
            reg                 restarting;
            wire                entered = ce && out_valid && index == 0;
            integer             bits;

            always @* begin
                asked = {SIZE_BITS{1'b1}};
                for (bits = DIGIT_BITS; bits < SIZE_BITS; bits = bits + DIGIT_BITS)
                    if (log2_size == bits[4:0]) asked = {SIZE_BITS{1'b1}} >> (SIZE_BITS - bits);
            end

            always @(posedge clk)
                if (rst) begin
                    word_mask    <= {SIZE_BITS{1'b1}};
                    running_mask <= {SIZE_BITS{1'b1}};
                    frames       <= 0;
                    restarting   <= 0;
                end else begin
                    if (tready && tvalid) word_mask <= frame_mask;
                    if (restarting) running_mask <= word_mask;
                    if (entered != done) frames <= entered ? frames + 1 : frames - 1;
                    restarting <= waiting && frames == 0 && !restarting;
                end

            assign frame_mask = index == 0 ? asked : word_mask;
            assign waiting    = word_mask != running_mask;
            assign restart    = restarting;
            assign size_mask  = running_mask;
        end else begin : one_size
            assign frame_mask = {SIZE_BITS{1'b1}};
            assign waiting    = 0;
            assign restart    = 0;
            assign size_mask  = {SIZE_BITS{1'b1}};
            wire unused = &{log2_size, done};
        end
    endgenerate
endmodule

`default_nettype wire
