package depot
import ("testing";"bytes";"context";"epis/kernel";"epis/configs";"epis/internal/rig";"epis/internal/faults";"epis/internal/central";"epis/internal/testkit";"epis/internal/onboard")
func run(t testing.TB, seed uint64, size int, fs ...string) central.FetchResult {
 k:=kernel.New(kernel.Options{Seed:seed}); r,_:=rig.New(k,configs.Default(),nil)
 specs,err:=faults.ParseAll(fs,rig.LineNames()); if err!=nil{t.Fatal(err)}
 r.SetFaults(specs); d:=New(r); data:=testkit.Random(1,size); d.Add(r,1234,onboard.Files{1:data})
 s,_:=d.Central.Dial(1234); var res central.FetchResult
 s.Fetch(central.Fetch{Target:1,File:1,Delete:true,Store:func(b []byte)error{ if !bytes.Equal(b,data){t.Fatal("bad")};return nil}},func(x central.FetchResult){res=x;k.Stop()})
 if err:=k.Run(context.Background());err!=nil{t.Fatal(err)}
 return res
}
func TestX(t *testing.T){ t.Logf("%+v",run(t,1,65536)); t.Logf("%+v",run(t,1,8126464)); t.Logf("%+v",run(t,1,8126465))
 for s:=range uint64(1000){ if r:=run(t,s,20000,"radio:drop=0.15","bus:drop=0.1","radio:corrupt=0.05","bus:corrupt=5%","radio:duplicate=0.1"); r.Err!=nil||s==0 {t.Logf("%d %+v",s,r)}}
 for _,f:=range []string{"bus:echo=1","bus:noise=1","bus:split=1","bus:delay=300ms","radio:delay=2s","radio:noise=1","radio:split=1","radio:echo=1","bus:busy=0.3","radio:busy=0.2","power:cut=8s","power:cut=#5","flash:error=#5","radio:outage=3s..13s","bus:silent=1","bus:duplicate=1","radio:duplicate=1,until=1h"}{ t.Logf("%s %+v",f,run(t,1,20000,f))}
}
func BenchmarkX(b *testing.B){ b.ReportAllocs(); for b.Loop(){run(b,1,65536)}}
