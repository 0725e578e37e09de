// A unary call, a stream and an error's details. It reads the same WEIRFLOW_* variables as the command.
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log"
	"os"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	pb "weirflow/gen/weirflowv1"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func quantity(value float64, unit string) *pb.Quantity {
	return &pb.Quantity{Value: &value, Unit: unit}
}

func transport() grpc.DialOption {
	ca := os.Getenv("WEIRFLOW_CA")
	if ca == "" {
		return grpc.WithInsecure()
	}
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	config.RootCAs.AppendCertsFromPEM(must(os.ReadFile(ca)))
	if certificate := os.Getenv("WEIRFLOW_CERTIFICATE"); certificate != "" {
		pair := must(tls.LoadX509KeyPair(certificate, os.Getenv("WEIRFLOW_PRIVATE_KEY")))
		config.Certificates = []tls.Certificate{pair}
	}
	return grpc.WithTransportCredentials(credentials.NewTLS(config))
}

func main() {
	address := os.Getenv("WEIRFLOW_SERVER")
	if address == "" {
		address = "127.0.0.1:50051"
	}
	connection := must(grpc.Dial(address, transport()))
	defer connection.Close()
	client := pb.NewWeirServiceClient(connection)
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	if token := os.Getenv("WEIRFLOW_TOKEN"); token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
	}

	weir := &pb.Structure{Kind: &pb.Structure_Rectangular{Rectangular: &pb.Rectangular{
		Width: quantity(0.5, "m"), ChannelWidth: quantity(1, "m"), CrestHeight: quantity(0.4, "m"),
	}}}
	request := &pb.DischargeRequest{
		Subject: &pb.DischargeRequest_Structure{Structure: weir},
		Head:    quantity(15, "cm"),
		Unit:    "L/s",
	}
	reply := must(client.Discharge(ctx, request))
	// A BAD result has no discharge, and the getters then give 0: always look at the quality.
	fmt.Println("discharge", reply.GetDischarge().GetValue(), reply.Quality, reply.Method)

	stream := must(client.Stream(ctx))
	start := time.Date(2025, 6, 1, 0, 0, 0, 0, time.UTC)
	for minute, head := range []float64{0.1, 0.15, 0.2} {
		// If this fails, Recv says why.
		_ = stream.Send(&pb.StreamRequest{
			Subject:    &pb.StreamRequest_Structure{Structure: weir},
			UnixMicros: []int64{start.Add(time.Duration(minute) * time.Minute).UnixMicro()},
			Head:       &pb.Column{Values: []float64{head}, Unit: "m"},
		})
		fmt.Println("volume", must(stream.Recv()).Totals.Volume.GetValue())
	}

	request.Head = quantity(15, "kg")
	_, err := client.Discharge(ctx, request)
	for _, detail := range status.Convert(err).Details() {
		if bad, ok := detail.(*errdetails.BadRequest); ok {
			for _, violation := range bad.FieldViolations {
				fmt.Println("invalid", violation.Field, violation.Description)
			}
		}
	}
}
